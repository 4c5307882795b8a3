import { describe, expect, it } from 'vitest';
import { Corrector } from '../../../kernels/denoise/learned/corrector.js';
import { CORRECT, DESCRIBE, FOLD } from '../../../kernels/denoise/learned/kernels.js';
import { PRESETS } from '../../../kernels/denoise/presets.js';
import { SpatialFilter } from '../../../kernels/denoise/spatial.js';
import { createSurface } from '../../../kernels/engine/surface.js';
import type { Picture, Size } from '../../../kernels/picture/picture.js';
import { halved } from '../../../kernels/steps/motion/estimator.js';
import { mean } from '../../../kernels/steps/planes/statistics.js';
import { pack, unpack } from '../../../kernels/steps/samples/kernels.js';
import { LumaChromaObserver } from '../../../kernels/steps/scene/observer.js';
import { ForwardFilter } from '../../../kernels/steps/temporal/forward.js';
import { correct, describeCells, fold } from '../../reference/learned.js';
import { ADAPTERS, CPU, HARDWARE_SHAPED, LLVMPIPE, runChain, type TestDevice } from '../../support/devices.js';
import { checkKernel, GROUPS, randomPlane } from '../../support/passes.js';
import {
  AWKWARD_FORMATS,
  describeFormat,
  formatOf,
  largestDifference,
  paint,
  testPicture,
} from '../../support/pictures.js';
import { addNoise, cleanFrame, meanPsnr, noisyClip } from '../../support/scenes.js';

/** In pixels. The last two are larger than a tile. */
const sizes = [
  { width: 1, height: 1 },
  { width: 7, height: 10 },
  { width: 1031, height: 2 },
  { width: 6, height: 37 },
];
const groups = [...GROUPS, { layers: 2, shiftX: 0, shiftY: 0 }];
const planes = (size: Size, count: number, least: number, most: number) =>
  Array.from({ length: count }, (_, i) => randomPlane(size, 100 * count + i, least, most));
const shifted = (size: Size, x: number, y: number) => ({
  width: halved(size, x).width,
  height: halved(size, y).height,
});

/** The cells of a picture's last strip. */
function stripOf(size: Size) {
  const top = size.height > 8 ? 4 : 0;
  return { top, cells: { ...halved(size), height: halved(size).height - top } };
}

checkKernel('folding', { sizes, groups }, (size, { layers, shiftX, shiftY }) => {
  const { top, cells } = stripOf(size);
  const [[luma], chroma] = [planes(size, 1, 0, 255), planes(shifted(size, shiftX, shiftY), 2, 0, 255)];
  const place = { top, shiftX, shiftY };
  return {
    expected: fold(luma, layers === 2 ? chroma : undefined, cells, place),
    passes(workspace, imageOf) {
      const result = workspace.createImage(cells, 6);
      workspace.run(FOLD, { luma: imageOf(luma), chroma: imageOf(...chroma), result, ...place, hasChroma: layers - 1 });
      return result;
    },
  };
});

checkKernel('describing cells', { sizes, groups: GROUPS }, (size, { shiftX, shiftY }) => {
  const { top, cells } = stripOf(size);
  const stages = planes(cells, 36, 0, 255);
  const [lumaState, chromaState] = [
    planes(halved(size, 2), 8, 0, 90),
    planes(shifted(size, 2 + shiftX, 2 + shiftY), 10, 0, 90),
  ];
  const settings = {
    top,
    shiftX,
    shiftY,
    lumaUnit: 150,
    chromaUnit: 4,
    figures: Float32Array.of(1, -2, 0.5, 0, 3, -1),
  };
  return {
    expected: describeCells({ stages, lumaState, chromaState }, settings),
    passes(workspace, imageOf) {
      const result = workspace.createImage(cells, 48);
      const images = {
        stages: imageOf(...stages),
        lumaState: imageOf(...lumaState),
        chromaState: imageOf(...chromaState),
      };
      workspace.run(DESCRIBE, { ...images, result, ...settings });
      return result;
    },
  };
});

checkKernel('correcting', { sizes, groups }, (size, { layers, shiftX, shiftY }) => {
  const { top, cells } = stripOf(size);
  const source = planes(shifted(size, shiftX, shiftY), layers, 0, 255);
  const [clues, answers] = [planes(cells, 48, -0.02, 0.02), planes(cells, 16, -2, 2)];
  const settings = { top, shiftX, shiftY, firstRow: (2 * top) >> shiftY, unit: 20 };
  return {
    expected: correct({ source, clues, answers }, settings),
    passes(workspace, imageOf) {
      const result = workspace.createImage(source[0], layers);
      const images = { source: imageOf(...source), clues: imageOf(...clues), answers: imageOf(...answers), result };
      workspace.run(CORRECT, { ...images, ...settings, rows: result.height - settings.firstRow });
      return result;
    },
  };
});

describe('the learned preset', () => {
  const FORMAT = formatOf(192, 128);
  const run = (pictures: Picture[], preset = 'learned', device = CPU) =>
    runChain(device, `denoise=preset=${preset}`, pictures);

  it.each([
    ['a clip', 8],
    ['a still', 1],
  ])('is ahead of best on %s', async (_, frames) => {
    const { clean, noisy } = noisyClip(FORMAT, frames, { sigma: 20 }, 1);
    expect(meanPsnr(await run(noisy), clean)).toBeGreaterThan(meanPsnr(await run(noisy, 'best'), clean) + 0.2);
  });

  it('leaves a clean clip nearly as it is', async () => {
    const { clean } = noisyClip(FORMAT, 6, { sigma: 0 });
    expect(meanPsnr(await run(clean), clean)).toBeGreaterThan(45);
  });

  const wall = paint(FORMAT, (_x, _y, plane) => (plane ? 128 : 90));
  const noisyWall = Array.from({ length: 8 }, (_, time) => addNoise(wall, { sigma: 12, spread: 0.3 }, time));

  it('adds no tint to a noisy grey wall', async () => {
    (await run(noisyWall))[4].planes.forEach((plane, i) =>
      expect(Math.abs(mean(plane) - wall.planes[i][0])).toBeLessThan(0.2),
    );
  });

  it('flickers no more than best on that wall', async () => {
    const [learned, best] = [await run(noisyWall), await run(noisyWall, 'best')];
    expect(meanPsnr(learned.slice(1), learned)).toBeGreaterThanOrEqual(meanPsnr(best.slice(1), best));
  });

  it.each([...ADAPTERS, HARDWARE_SHAPED[0]])('is the same on $name as on the cpu, to 0.1 dB', async (device) => {
    const { clean, noisy } = noisyClip(formatOf(96, 64), 2, { sigma: 15 });
    expect(
      Math.abs(meanPsnr(await run(noisy, 'learned', device), clean) - meanPsnr(await run(noisy), clean)),
    ).toBeLessThan(0.1);
  });

  it('keeps a flat picture flat and cleans a noisy one, at every depth and layout', async () => {
    for (const [i, format] of AWKWARD_FORMATS.entries()) {
      const flat = paint(format, (_x, _y, plane) => [256, 0, 77.3][(plane + i) % 3]);
      for (const { planes } of await runChain(CPU, 'denoise=preset=learned:sigma=9', [flat, flat]))
        expect(planes, describeFormat(format)).toEqual(flat.planes);
      const large = { ...format, width: format.width + 64, height: format.height + 48 };
      const clean = [cleanFrame(large, 0)];
      const noisy = [addNoise(clean[0], { sigma: 15 }, i)];
      expect(meanPsnr(await run(noisy), clean), describeFormat(large)).toBeGreaterThan(
        meanPsnr(await run(noisy, 'best'), clean),
      );
    }
  });

  async function inStrips(device: TestDevice, picture: Picture, mostCells: number) {
    const { format } = picture;
    const workspace = (await device.open())();
    const input = createSurface(workspace, format);
    unpack(workspace, workspace.upload(picture), input);
    const frame = new ForwardFilter(workspace, format, PRESETS.best).push(
      input,
      new LumaChromaObserver().observe(picture),
      [1, 1],
    );
    const filtered = new SpatialFilter(workspace, format, PRESETS.best).apply(frame);
    pack(
      workspace,
      new Corrector(workspace, format, mostCells).apply({ ...frame, filtered, before: input, after: filtered }),
      workspace.readBack(format),
      false,
    );
    return (await workspace.submit().finally(() => workspace.close()))!;
  }

  it.each([CPU, LLVMPIPE])('leaves no seam between strips on $name', async (device) => {
    const picture = testPicture(formatOf(24, 427, { depth: 16 }), 0, 15);
    expect(
      largestDifference(await inStrips(device, picture, 12 * 110), await inStrips(device, picture, Infinity)),
    ).toBe(0);
  });
});
