import { describe, expect, it } from 'vitest';
import type { Picture } from '../../../kernels/picture/picture.js';
import { viewPlanes } from '../../../kernels/steps/planes/view.js';
import { NoiseTracker } from '../../../kernels/steps/scene/tracker.js';
import { CPU, runChain } from '../../support/devices.js';
import { addGrain, film, recode, RESTLESS, room, type Grain } from '../../support/footage.js';
import { formatOf, psnr } from '../../support/pictures.js';
import { cleanFrame, meanPsnr } from '../../support/scenes.js';

const FORMAT = formatOf(192, 128);
const ROOM = Array.from({ length: 20 }, (_, time) => room(FORMAT, time));
const CAMERA: Grain = { sigma: () => 9, sizes: [2, 2] };
const denoise = (frames: Picture[], options = 'strength=1') => runChain(CPU, `denoise=${options}`, frames);

function levels(frames: Picture[]) {
  const tracker = new NoiseTracker();
  return frames.map((frame) => tracker.observe(viewPlanes(frame)).noise[0]);
}

describe('noise as cameras leave it', () => {
  const night = film(FORMAT, (x, y, plane) => (plane ? 128 : Math.hypot(x - 90, y - 60) < 30 ? 110 : 5), 12);
  const cell = film(
    FORMAT,
    (x, y, plane, time) => (plane ? 128 : 20 + 170 * Math.exp(-((Math.hypot(x - 90 - time / 3, y - 60) / 32) ** 4))),
    12,
  );
  const spoilers = {
    coded: (clean: Picture[]) => recode(addGrain(clean, CAMERA), '-c:v libx264 -crf 30 -bf 0'),
    coarse: (clean: Picture[]) => addGrain(clean, { sigma: () => 5, sizes: [5, 9] }),
    strong: (clean: Picture[]) => addGrain(clean, { sigma: () => 12, sizes: [2, 2] }),
    photons: (clean: Picture[]) => addGrain(clean, { sigma: (luma) => 1.5 * Math.sqrt(luma - 19), sizes: [1, 1] }),
    corners: (clean: Picture[]) => addGrain(clean, { ...CAMERA, sigma: (_, x, y) => 4 + 6 * (x * x + y * y) }),
    gain: (clean: Picture[]) => addGrain(clean, { ...CAMERA, sigma: (_, _x, _y, time) => (time < 8 ? 3 : 9) }),
  };

  // Each least gain is about 0.4 dB under what was measured when it was set.
  it.each([
    ['patchy and frozen by a codec', 3.6, ROOM, spoilers.coded],
    ['coarser than a block', 8, ROOM, spoilers.coarse],
    ['coarse, in one picture', 4, [ROOM[0]], spoilers.coarse],
    ['clipped at black', 10.4, night, spoilers.strong],
    ['far stronger in the light', 13.8, cell, spoilers.photons],
    ['stronger in the corners', 11.5, ROOM, spoilers.corners],
    ['raised by the gain', 12.5, ROOM, spoilers.gain],
  ])('goes where it is %s, by %d dB', async (_, leastGain, clean, spoil) => {
    const noisy = spoil(clean);
    expect(meanPsnr(await denoise(noisy), clean) - meanPsnr(noisy, clean)).toBeGreaterThan(leastGain);
  });

  // The scene needs detail, or the strongest setting would always win.
  it.each(Object.entries(spoilers))('leaves no strength to find: %s', async (_, spoil) => {
    const clean = Array.from({ length: 14 }, (_, time) => cleanFrame(FORMAT, time));
    const noisy = spoil(clean);
    const score = async (strength: number) => meanPsnr(await denoise(noisy, `strength=${strength}`), clean);
    const usual = await score(1);
    for (const strength of [0.7, 1.5, 2.2]) expect((await score(strength)) - usual).toBeLessThan(1);
  });

  it('does not pulse at key frames', async () => {
    const outputs = await denoise(recode(addGrain(ROOM, CAMERA), '-c:v libx264 -crf 28 -bf 0 -g 8 -sc_threshold 0'));
    const scores = outputs.map((frame, time) => psnr(frame, ROOM[time]));
    for (const key of [8, 16]) expect(scores[key - 1] - scores[key]).toBeLessThan(0.5);
  });

  it('is found to grow towards the corners', () => {
    const { places } = levels(spoilers.corners(ROOM)).at(-1)!;
    for (const corner of [0, 4, 20, 24]) expect(places[corner] / places[12]).toBeGreaterThan(2);
  });

  it('is followed within two frames when the gain changes', () => {
    const found = levels(spoilers.gain(ROOM));
    expect(Math.abs(found[7].sigma / 3 - 1)).toBeLessThan(0.15);
    expect(Math.abs(found[9].sigma / 9 - 1)).toBeLessThan(0.15);
  });
});

describe.each(Object.entries(RESTLESS))('%s', (_, scene) => {
  it('is not taken for noise', async () => {
    const clean = film(FORMAT, scene, 10);
    const noisy = addGrain(clean, { sigma: () => 5, sizes: [1, 1] });
    expect(meanPsnr(await denoise(clean), clean)).toBeGreaterThan(42);
    expect(meanPsnr(await denoise(noisy), clean)).toBeGreaterThan(meanPsnr(noisy, clean) + 1);
    expect(meanPsnr(await denoise(noisy), clean)).toBeGreaterThan(
      meanPsnr(await denoise(noisy, 'sigma=5'), clean) - 0.5,
    );
  });
});
