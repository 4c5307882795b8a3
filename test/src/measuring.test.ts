import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parseChain } from '../../kernels/chain/chain.js';
import { combineEngines } from '../../kernels/chain/engine.js';
import type { Picture } from '../../kernels/picture/picture.js';
import type { Analysis } from '../../src/analysis.js';
import { drawPictures, measureChain } from '../../src/benchmark.js';
import { openGpuEngine } from '../../streams/engines/gpu.js';
import { routeTo } from '../support/devices.js';
import { addGrain } from '../support/footage.js';
import { hushframe, make, pixels, scratch } from '../support/media.js';
import { formatOf, paint } from '../support/pictures.js';
import { noisyClip } from '../support/scenes.js';

function asY4m(pictures: Picture[]): Buffer {
  const frames = pictures.flatMap(({ planes }) => [Buffer.from('FRAME\n'), ...planes]);
  return Buffer.concat([Buffer.from('YUV4MPEG2 W160 H96 F25:1 C420\n'), ...(frames as Uint8Array[])]);
}

describe('hushframe analyze', () => {
  const [first, second] = [0, 2].map((place) => noisyClip(formatOf(160, 96), 3, { sigma: 7 }, place).noisy);
  const input = asY4m([...first, first[2], ...second]);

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

  it('agrees with the closing line, and both name the planes of RGB truly', async () => {
    const rgb = make('rgb.mkv', '-f lavfi -i testsrc2=s=160x96:d=0.8 -vf format=gbrp,noise=alls=14:allf=t -c:v ffv1');
    const { planes, model } = JSON.parse((await hushframe(['analyze', rgb, '--json'])).stdout.toString()) as Analysis;
    const run = async (filter: string) =>
      (await hushframe([rgb, '-o', join(scratch(), 'out.mkv'), '--filter', filter])).stderr;
    const closing = /noise Y (\S+) U (\S+) V ([\d.]+)/.exec(await run('denoise'))!.slice(1);
    planes.forEach(({ sigma }, i) => expect(Math.abs(Number(closing[i]) - sigma)).toBeLessThan(0.15));
    expect(model).toBe('rgb');
    expect(await run('temporal')).toMatch(/noise G \S+ B \S+ R/);
  });

  it('draws the noise, brighter where there is more', async () => {
    const grey = Array.from({ length: 3 }, () => paint(formatOf(160, 96), () => 120));
    const lopsided = addGrain(grey, { sigma: (_, x) => 8 + 5 * x, sizes: [1, 1] });
    const chart = join(scratch(), 'noise.png');
    const run = (...flags: string[]) =>
      hushframe(['analyze', '-', '--json', '--chart', chart, ...flags], { input: asY4m(lopsided) });
    const [{ byPlace }] = (JSON.parse((await run()).stdout.toString()) as Analysis).planes;
    expect(byPlace[2][4]).toBeGreaterThan(2 * byPlace[2][0]);
    const row = pixels(chart, 'gray').subarray(150 * 1056);
    expect(row[330]).toBeGreaterThan(row[40] + 80);
    expect(await run()).toMatchObject({ status: 2, lines: [expect.stringMatching(/noise.png exists/)] });
    expect((await run('-y')).status).toBe(0);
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
    for (const preset of ['fast', 'balanced', 'best', 'learned']) {
      expect(stdout.toString()).toMatch(new RegExp(`96x64 ${preset} +[\\d.]+ +(yes|no)( +[\\d.]+){7}\\n`));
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
