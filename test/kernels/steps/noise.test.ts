import { describe, expect, it } from 'vitest';
import type { Picture } from '../../../kernels/picture/picture.js';
import { coarseness } from '../../../kernels/steps/noise/model.js';
import { viewPlanes } from '../../../kernels/steps/planes/view.js';
import { NoiseTracker } from '../../../kernels/steps/scene/tracker.js';
import { formatOf, paint } from '../../support/pictures.js';
import { addNoise, noisyClip, texture } from '../../support/scenes.js';

const FORMAT = formatOf(256, 160);
const { clean, noisy } = noisyClip(FORMAT, 3, { sigma: 6 });

function observe(pictures: Picture[], sigma?: number) {
  const tracker = new NoiseTracker();
  return pictures.map((picture) => tracker.observe(viewPlanes(picture), sigma));
}

function expectSigma(pictures: Picture[], sigma: number) {
  for (const plane of observe(pictures).at(-1)!.noise) expect(Math.abs(plane.sigma / sigma - 1)).toBeLessThan(0.1);
}

/** Draws over the luma where `level` gives one, and makes the colour there neutral. */
function overlay(picture: Picture, level: (x: number, y: number) => number | undefined): Picture {
  return paint(FORMAT, (x, y, plane) => {
    const drawn = plane ? level(2 * x, 2 * y) : level(x, y);
    return drawn === undefined ? picture.planes[plane][y * (plane ? 128 : 256) + x] : plane ? 128 : drawn;
  });
}

const lettering = (x: number, y: number) => (y % 12 < 8 && (x * 7 + y * y) % 11 < 2 ? 30 : 200);

describe('the noise model', () => {
  it.each([3, 10, 20])('finds white noise of sigma %d', (sigma) => {
    const clip = clean.map((frame, time) => addNoise(frame, { sigma }, time));
    expectSigma(clip, sigma);
    expect(coarseness(observe(clip)[2].noise[0])).toBeLessThan(1.25);
  });

  it('finds the noise in a single picture', () => expectSigma([noisy[0]], 6));

  it('gives 8-bit units at any depth', () =>
    expectSigma(noisyClip({ ...FORMAT, depth: 16 }, 2, { sigma: 6 }).noisy, 6));

  it('follows brightness and frequency', () => {
    const noise = { sigma: (luma: number) => 14 - luma / 20, spread: 0.4 };
    const [luma] = observe(clean.map((frame, time) => addNoise(frame, noise, time)))[2].noise;
    for (const point of [3, 5])
      expect(Math.abs(Math.sqrt(luma.curve[point]) / noise.sigma(32 * point) - 1)).toBeLessThan(0.12);
    expect(luma.spectrum[9] / luma.spectrum[36]).toBeGreaterThan(4);
    expect(coarseness(luma)).toBeGreaterThan(2.5);
  });

  it('is not fooled by texture', () => {
    const frames = [0, 1, 2].map((time) =>
      paint(FORMAT, (x, y, plane) => texture(2 * x + (plane ? time : 2 * time), 2 * y)),
    );
    expectSigma(
      frames.map((frame, time) => addNoise(frame, { sigma: 6 }, time)),
      6,
    );
  });

  it.each([
    ['black bars', (x: number, y: number) => (y < 35 || y > 125 || x < 30 ? 16 : undefined)],
    ['a clipped sky', (_: number, y: number) => (y < 90 ? 255 : undefined)],
    ['a caption', (x: number, y: number) => (y > 105 ? lettering(x, y) : undefined)],
  ])('is not fooled by %s', (_, level) =>
    expectSigma(
      noisy.map((frame) => overlay(frame, level)),
      6,
    ),
  );

  it('is not fooled by repeated frames', () => {
    const repeated = noisy.flatMap((frame) => [frame, frame]);
    expect(observe(repeated).map(({ kind }) => kind)).toEqual(['start', 'repeat', 'next', 'repeat', 'next', 'repeat']);
    expectSigma(repeated, 6);
  });

  it('finds none in a page of text', () => {
    expect(observe([overlay(noisy[0], lettering)])[0].noise.map((plane) => plane.sigma)).toEqual([0, 0, 0]);
  });

  it('is steady over time, and starts again at a cut', () => {
    const small = formatOf(160, 96);
    const observations = observe([
      ...noisyClip(small, 40, { sigma: 6 }).noisy,
      ...noisyClip(small, 2, { sigma: 15 }, 3).noisy,
    ]);
    expect(observations.flatMap(({ kind }, i) => (kind === 'start' ? [i] : []))).toEqual([0, 40]);
    const sigmas = observations.map(({ noise }) => noise[0].sigma);
    expect(Math.max(...sigmas.slice(1, 40)) / Math.min(...sigmas.slice(1, 40))).toBeLessThan(1.06);
    expect(Math.abs(sigmas[40] / 15 - 1)).toBeLessThan(0.1);
  });

  it('comes to the same level in a run that starts 32 frames later', () => {
    const clip = Array.from({ length: 81 }, (_, time) => addNoise(clean[0], { sigma: 6 }, time));
    const [whole, late] = [clip, clip.slice(32)].map((run) => observe(run).at(-1)!.noise[0].sigma);
    expect(Math.abs(late / whole - 1)).toBeLessThan(0.005);
  });

  it('sees no cut in fast motion, or in bare noise', () => {
    const pan = Array.from({ length: 12 }, (_, time) => paint(FORMAT, (x, y) => texture(x + 12 * time, y)));
    for (const frames of [pan, pan.map(() => paint(FORMAT, () => 100))]) {
      const kinds = observe(frames.map((frame, time) => addNoise(frame, { sigma: 12 }, time))).map(({ kind }) => kind);
      expect(new Set(kinds.slice(1))).toEqual(new Set(['next']));
    }
  });

  it('takes a given sigma instead', () => {
    expect(observe(noisy, 2.5)[2].noise.map((plane) => plane.sigma)).toEqual([2.5, 2.5, 2.5]);
  });
});
