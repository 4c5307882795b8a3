import { describe, expect, it } from 'vitest';
import type { Picture } from '../../../kernels/picture/picture.js';
import { mean } from '../../../kernels/steps/planes/statistics.js';
import { ADAPTERS, CPU, cpuDevice, DEVICES, runChain } from '../../support/devices.js';
import {
  AWKWARD_FORMATS,
  describeFormat,
  formatOf,
  largestDifference,
  paint,
  psnr,
  testPicture,
} from '../../support/pictures.js';
import { addNoise, cleanFrame, meanPsnr, noisyClip } from '../../support/scenes.js';

const FORMAT = formatOf(192, 128);
const PRESETS = ['fast', 'balanced', 'best'];
const WHITE = { sigma: 10 };
const CAMERA = { sigma: (luma: number) => 11 - luma / 40, spread: 0.35 };
const { clean, noisy } = noisyClip(FORMAT, 12, WHITE);

const denoise = (pictures: Picture[], options = '', device = CPU) =>
  runChain(device, `denoise${options && `=${options}`}`, pictures);
const mapSamples = (picture: Picture, change: (sample: number, plane: number) => number, format = picture.format) =>
  paint(format, (x, y, plane) =>
    change(picture.planes[plane][y * (plane ? format.width / 2 : format.width) + x], plane),
  );

describe('quality', () => {
  // Each floor is about 0.15 dB under what was measured when it was set. Raise them when the filters improve.
  it.each([
    ['white', WHITE, [38.9, 41.2, 42.6]],
    ['strong white', { sigma: 25 }, [33.1, 35.8, 37.4]],
    ['camera-like', CAMERA, [38, 39.15, 40.8]],
  ])('holds its level under %s noise', async (_, noise, floors) => {
    const clip = noisyClip(FORMAT, 12, noise, 1);
    for (const [i, preset] of PRESETS.entries()) {
      const score = meanPsnr(await denoise(clip.noisy, `preset=${preset}`), clip.clean);
      expect(score, preset).toBeGreaterThan(floors[i]);
    }
  });

  it('stays ahead of fast on a large picture, where balanced follows motion less closely', async () => {
    const clip = noisyClip(formatOf(1600, 940), 2, WHITE, 1);
    const [fast, balanced] = [await denoise(clip.noisy, 'preset=fast'), await denoise(clip.noisy)];
    expect(meanPsnr(balanced, clip.clean)).toBeGreaterThan(meanPsnr(fast, clip.clean) + 0.5);
  });

  it('leaves a clean clip nearly as it is', async () => {
    expect(meanPsnr(await denoise(clean), clean)).toBeGreaterThan(45);
  });

  it.each(ADAPTERS)('is the same on $name as on the cpu, to 0.1 dB', async (device) => {
    for (const preset of PRESETS) {
      const scores = [];
      for (const engine of [CPU, device])
        scores.push(meanPsnr(await denoise(noisy.slice(0, 4), `preset=${preset}`, engine), clean));
      expect(Math.abs(scores[0] - scores[1]), preset).toBeLessThan(0.1);
    }
  });

  it('is no worse at 10 bits', async () => {
    const deepen = (picture: Picture) => mapSamples(picture, (sample) => sample, { ...FORMAT, depth: 10 });
    expect(meanPsnr(await denoise(noisy.map(deepen)), clean.map(deepen))).toBeGreaterThanOrEqual(
      meanPsnr(await denoise(noisy), clean),
    );
  });

  it('cleans RGB as well as it does each plane of YUV', async () => {
    const scores = [];
    for (const format of [formatOf(96, 64, { model: 'rgb' }), formatOf(96, 64, { subsampling: '4:4:4' })]) {
      const grey = [0, 1, 2, 3]
        .map((time) => cleanFrame(format, time))
        .map(({ planes }) => ({ format, planes: [planes[0], planes[0], planes[0]] }));
      scores.push(meanPsnr(await denoise(grey.map((frame, time) => addNoise(frame, WHITE, time))), grey));
    }
    expect(scores[0]).toBeGreaterThan(scores[1]);
  });

  it('gains from the temporal filter alone, and more when it follows motion', async () => {
    const [still, following] = await Promise.all(
      ['none', 'follow'].map(async (motion) =>
        meanPsnr(await runChain(CPU, `temporal=motion=${motion}`, noisy), clean),
      ),
    );
    expect(still).toBeGreaterThan(meanPsnr(noisy, clean) + 2);
    expect(following).toBeGreaterThan(still + 1);
  });
});

describe.each(PRESETS)('changes of scene, with %s', (preset) => {
  const run = (pictures: Picture[]) => denoise(pictures, `preset=${preset}`);

  it('treats what lies on each side of a cut as a clip of its own', async () => {
    const [first, second] = [noisy.slice(0, 5), noisyClip(FORMAT, 4, { sigma: 4 }, 2).noisy];
    const apart = [...(await run(first)), ...(await run(second))];
    (await run([...first, ...second])).forEach((frame, i) =>
      expect(largestDifference(frame, apart[i]), `frame ${i}`).toBeLessThanOrEqual(1),
    );
  });

  it.each([
    ['a fade', (time: number) => 1 - time / 40],
    ['a flash', (time: number) => (time === 7 ? 1.2 : 1)],
  ])('follows %s with no lag and no loss', async (_, gain) => {
    const lit = clean.map((frame, time) =>
      mapSamples(frame, (sample, plane) => (plane ? sample : sample * gain(time))),
    );
    const [outputs, steady] = [await run(lit.map((frame, time) => addNoise(frame, WHITE, time))), await run(noisy)];
    outputs.forEach((output, time) => {
      expect(Math.abs(mean([...output.planes[0]]) - mean([...lit[time].planes[0]])), `frame ${time}`).toBeLessThan(0.5);
      // A brighter picture has errors that are larger by as much.
      const expected = psnr(steady[time], clean[time]) - 20 * Math.log10(Math.max(gain(time), 1));
      expect(psnr(output, lit[time]), `frame ${time}`).toBeGreaterThan(expected - 0.7);
    });
  });

  it('takes no repeated frame for new evidence', async () => {
    const thrice = (frames: Picture[]) => frames.flatMap((frame) => [frame, frame, frame]);
    const once = await run(noisy.slice(0, 3));
    expect(meanPsnr(await run(thrice(noisy.slice(0, 3))), thrice(clean))).toBeGreaterThan(meanPsnr(once, clean) - 0.2);
  });
});

describe('taste', () => {
  it.each([...PRESETS, 'learned'])('changes nothing at strength 0, with %s', async (preset) => {
    (await denoise(noisy, `preset=${preset}:strength=0`)).forEach((frame, i) =>
      expect(frame.planes).toEqual(noisy[i].planes),
    );
  });

  it('removes more as the strength rises', async () => {
    const changes = await Promise.all(
      [0.5, 1, 2].map(async (strength) => meanPsnr(await denoise(noisy, `strength=${strength}`), noisy)),
    );
    expect(changes).toEqual(changes.toSorted((a, b) => b - a));
  });

  it('has a strength of its own for chroma', async () => {
    const [[output], [usual]] = [await denoise([noisy[0]], 'chromaStrength=0'), await denoise([noisy[0]])];
    expect(output.planes).toEqual([usual.planes[0], ...noisy[0].planes.slice(1)]);
  });

  it('puts back the asked share of the grain', async () => {
    const [[full], [grainy]] = [await denoise([noisy[0]]), await denoise([noisy[0]], 'keepGrain=0.25')];
    const expected = {
      ...full,
      planes: full.planes.map((plane, p) =>
        plane.map((sample, i) => Math.round(0.75 * sample + 0.25 * noisy[0].planes[p][i])),
      ),
    };
    expect(largestDifference(grainy, expected)).toBeLessThanOrEqual(1);
  });

  it('shifts neither brightness nor colour', async () => {
    const last = (await denoise(noisy)).at(-1)!;
    last.planes.forEach((plane, p) =>
      expect(Math.abs(mean([...plane]) - mean([...clean.at(-1)!.planes[p]]))).toBeLessThan(0.2),
    );
  });

  it('dithers a gentle gradient instead of banding it', async () => {
    const [format, level] = [formatOf(256, 256, { model: 'grey' }), (x: number) => 100 + x / 64];
    const frames = Array.from({ length: 8 }, (_, time) =>
      addNoise(paint({ ...format, depth: 16 }, level), { sigma: 1 }, time),
    );
    const output = (await denoise(frames.map((frame) => mapSamples(frame, (sample) => sample / 256, format)))).at(-1)!;
    for (let left = 0; left < 256; left += 4) {
      const strip = mean([...output.planes[0].filter((_, i) => (i % 256) >> 2 === left >> 2)]);
      // Plain rounding would be up to 0.45 off.
      expect(Math.abs(strip - level(left + 1.5))).toBeLessThan(0.12);
    }
  });
});

describe('any picture', () => {
  const chains = ['denoise=sigma=9', 'denoise=preset=best:sigma=9', 'nlmeans=search=5:patch=3:sigma=9'];

  it.each(DEVICES)('stays exactly flat on $name', async (device) => {
    for (const [i, format] of AWKWARD_FORMATS.entries()) {
      const flat = paint(format, (_x, _y, plane) => [256, 0, 77.3][(plane + i) % 3]);
      for (const chain of chains) {
        for (const output of await runChain(device, chain, [flat, flat, flat]))
          expect(output.planes, `${chain} on ${describeFormat(format)}`).toEqual(flat.planes);
      }
    }
  });

  it.each(ADAPTERS)('comes out on $name as on the cpu', async (device) => {
    for (const format of AWKWARD_FORMATS) {
      const clip = [0, 1, 2].map((time) => testPicture(format, time));
      const [own, expected] = [await runChain(device, chains[0], clip), await runChain(CPU, chains[0], clip)];
      expect(meanPsnr(own, expected), describeFormat(format)).toBeGreaterThan(55);
    }
  });

  it.each(DEVICES)('leaks nothing from one edge to the other on $name', async (device) => {
    const format = formatOf(72, 56);
    const corner = (time: number) => paint(format, (x, y) => (x < 3 || y < 3 ? 104 + ((x + y + time) % 3) : 100));
    for (const chain of chains) {
      const { planes } = (await runChain(device, chain, [corner(0), corner(1)]))[1];
      const farSides = planes[0].filter((_, i) => i % 72 >= 40 && i >= 40 * 72);
      expect(new Set(farSides), chain).toEqual(new Set([100]));
    }
  });

  it('does not depend on the number of threads', async () => {
    const clip = noisyClip(formatOf(300, 200), 3, CAMERA).noisy;
    for (const chain of [
      'denoise=preset=fast',
      'denoise=preset=best',
      'denoise=preset=learned',
      'nlmeans',
      'nlmeans=colour=joint',
    ]) {
      const [one, five] = [await runChain(cpuDevice(1), chain, clip), await runChain(cpuDevice(5), chain, clip)];
      five.forEach((frame, i) => expect(largestDifference(frame, one[i]), chain).toBe(0));
    }
  });

  it.each(['fast', 'balanced'])('comes out of %s without waiting for later frames', async (preset) => {
    const [short, long] = [
      await denoise(noisy.slice(0, 3), `preset=${preset}`),
      await denoise(noisy, `preset=${preset}`),
    ];
    expect(largestDifference(short[2], long[2])).toBe(0);
  });
});
