import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parseChain } from '../../kernels/chain/chain.js';
import { closingLine } from '../../src/closing.js';
import { denoiseFile, type DenoiseFileOptions } from '../../src/index.js';
import { effortFor } from '../../streams/write/effort.js';
import { bars, hushframe, make, probe, scratch } from '../support/media.js';

/** Just too large to be easy for this machine's cores. */
const LARGE = `1024x${100 * availableParallelism()}`;

describe("the encoder's effort", () => {
  /** x264 and x265 note their settings in the stream. */
  async function notesOf(size: string, options: DenoiseFileOptions) {
    const output = join(scratch(), 'out.mp4');
    await denoiseFile(make('in.y4m', bars(0.04, size), '-pix_fmt yuv420p'), output, { engine: 'cpu', ...options });
    return readFileSync(output, 'latin1');
  }

  it.each<[DenoiseFileOptions, RegExp]>([
    [{}, /analyse=0x3:0x113 me=dia subme=1 .* mbtree=1 crf=17/],
    [{ preset: 'fast' }, /analyse=0x3:0x3 me=dia subme=1 .* mbtree=1 crf=17/],
    [{ preset: 'best' }, /subme=7 .* crf=17/],
    [{ crf: 25 }, /subme=1 .* crf=25/],
    [{ encoderOptions: { preset: 'slow' } }, /me=hex subme=8 /],
    [{ encoderOptions: { subq: 4 } }, /me=dia subme=4 /],
    [{ codec: 'libx265' }, /ctu=32 /],
  ])('follows %j', async (options, settings) => {
    expect(await notesOf(LARGE, options)).toMatch(settings);
  });

  it('stays high where the picture is small for the machine', async () => {
    expect(await notesOf('64x48', { preset: 'fast' })).toContain('subme=7 ');
    const onCores = (cores: number) => effortFor(parseChain('denoise'), { width: 1920, height: 1080 }, cores);
    expect([2, 8, 32].map(onCores)).toEqual(['medium', 'medium', 'high']);
  });

  it.each(['fast', 'balanced'] as const)('makes whole VP9 with %s', async (preset) => {
    const [input, output] = [make('in.y4m', bars(0.12, LARGE), '-pix_fmt yuv420p'), join(scratch(), 'out.webm')];
    await denoiseFile(input, output, { preset, engine: 'cpu' });
    expect(probe(output).times).toHaveLength(3);
  });
});

describe('the last words of a job', () => {
  it('name the encoder only when frames were all but always waiting for it', async () => {
    const report = await denoiseFile(make('in.y4m', bars(1), '-pix_fmt yuv420p'), join(scratch(), 'out.mp4'), {
      engine: 'cpu',
    });
    expect(report.timings.encoderSeconds).toBeGreaterThan(0);
    expect(report.timings.encoderSeconds).toBeLessThan(report.timings.seconds);
    const after = (encoderSeconds: number) =>
      closingLine({ ...report, timings: { seconds: 11, firstFrameSeconds: 1, framesPerSecond: 2, encoderSeconds } });
    expect(after(9.5)).toContain('libx264 set the pace, not the denoiser');
    expect(after(4)).not.toContain('pace');
  });

  it('give the crf that would keep a thinly coded file near its size', async () => {
    const input = make(
      'thin.mp4',
      bars(3, '640x360'),
      '-vf noise=alls=60:allf=t -pix_fmt yuv420p -crf 37 -preset ultrafast',
    );
    const run = async (...flags: string[]) =>
      (await hushframe([input, '-o', join(scratch(), 'out.mp4'), '--strength', '0', '--preset', 'fast', ...flags]))
        .stderr;
    const [, ratio, crf] = /note: the output is ([\d.]+) times the input's size; --crf (\d+) would/.exec(await run())!;
    expect(Number(ratio)).toBeGreaterThan(1.5);
    expect(await run('--crf', crf)).not.toContain('note:');
  });
});
