import { describe, expect, it } from 'vitest';
import { parseChain } from '../../kernels/chain/chain.js';
import { combineEngines } from '../../kernels/chain/engine.js';
import type { Analysis } from '../../src/analysis.js';
import { drawPictures, measureChain } from '../../src/benchmark.js';
import { openGpuEngine } from '../../streams/engines/gpu.js';
import { routeTo } from '../support/devices.js';
import { hushframe } from '../support/media.js';
import { formatOf } from '../support/pictures.js';
import { noisyClip } from '../support/scenes.js';

describe('hushframe analyze', () => {
  const [first, second] = [0, 2].map((place) => noisyClip(formatOf(160, 96), 3, { sigma: 7 }, place).noisy);
  const frames = [...first, first[2], ...second].flatMap(({ planes }) => [Buffer.from('FRAME\n'), ...planes]);
  const input = Buffer.concat([Buffer.from('YUV4MPEG2 W160 H96 F25:1 C420\n'), ...(frames as Uint8Array[])]);

  it('gives scripts the noise, the cuts and the repeats', async () => {
    const analysis = JSON.parse((await hushframe(['analyze', '-', '--json'], { input })).stdout.toString()) as Analysis;
    expect(analysis).toMatchObject({ version: 1, frames: 7, repeatedFrames: 1, cuts: [0.16] });
    expect(analysis.planes.map((plane) => plane.name)).toEqual(['Y', 'U', 'V']);
    for (const { sigma, byBrightness, spectrum } of analysis.planes) {
      expect(Math.abs(sigma - 7)).toBeLessThan(0.7);
      expect(Math.abs(byBrightness[4].sigma - 7)).toBeLessThan(0.7);
      expect(spectrum.flat()).toHaveLength(64);
    }
  });

  it('gives people tables', async () => {
    const text = (await hushframe(['analyze', '-'], { input })).stdout.toString();
    expect(text).toMatch(/^7 frames, 1 repeated, 1 cut\./);
    expect(text).toMatch(/plane +noise +coarse +medium +fine +frozen\nY +[67]\.\d/);
    expect(text).toMatch(/at luma +0 +32/);
  });

  it('names a missing file in one line', async () => {
    const { status, stderr } = await hushframe(['analyze', 'absent.mp4']);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: .*absent\.mp4.*\n$/)]);
  });
});

describe('hushframe bench', () => {
  it('gives each preset a rate, a verdict and its stages', async () => {
    const { status, stdout } = await hushframe(['bench', '--engine', 'cpu', '--size', '96x64', '--seconds', '0']);
    expect(status).toBe(0);
    for (const preset of ['fast', 'balanced', 'best']) {
      expect(stdout.toString()).toMatch(new RegExp(`96x64 ${preset} +[\\d.]+ +(yes|no)( +[\\d.]+){6}\\n`));
    }
  });

  it('times the stages with timestamp queries where the adapter has them', async () => {
    const engine = (await openGpuEngine(routeTo('swiftshader'), true))!;
    const measuring = measureChain(
      combineEngines(engine),
      parseChain('denoise=preset=fast'),
      drawPictures({ width: 96, height: 64 }),
      0,
    );
    const { stages } = await measuring.finally(() => engine.close());
    expect(stages.get('nlmeans')).toBeGreaterThan(0);
    expect(stages.get('wiener')).toBe(0);
  });
});
