import { copyFileSync, existsSync, linkSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { denoiseFile, type Report } from '../../src/index.js';
import {
  IS_LINUX,
  bars,
  CLI,
  filesIn,
  framesOf,
  hushframe,
  make,
  meanError,
  pixels,
  probe,
  scratch,
  start,
  tone,
} from '../support/media.js';

let clean: string;
let noisy: string;
beforeAll(() => {
  clean = make('clean.y4m', bars(0.6, '128x96'));
  noisy = make('noisy.mp4', '-i', [clean], tone(0.6), '-vf noise=alls=16:allf=t -crf 0');
});

describe('the main job', () => {
  test('removes noise, keeps the rest, and says what it did', async () => {
    const [output, reportPath] = ['out.mp4', 'report.json'].map((name) => join(scratch(), name));
    const { status, lines, stdout } = await hushframe([noisy, '-o', output, '--report', reportPath]);
    expect([status, stdout.length]).toEqual([0, 0]);
    expect(lines[0]).toMatch(/^engine: /);
    expect(lines.at(-1)).toMatch(/^done: noise Y \d.*; 15 frames in .* frames\/s\); .*B -> .*B$/);
    expect(meanError(pixels(output), pixels(clean))).toBeLessThan(0.7 * meanError(pixels(noisy), pixels(clean)));
    expect(probe(output).times).toEqual(probe(noisy).times);
    expect(probe(output).of('audio')).toHaveLength(1);

    const report = JSON.parse(readFileSync(reportPath, 'utf8')) as Report;
    expect(report).toMatchObject({
      version: 1,
      input: { path: noisy, bytes: readFileSync(noisy).length, format: { width: 128, depth: 8 }, frameRate: 25 },
      output: { path: output, bytes: readFileSync(output).length, codec: 'libx264' },
      settings: { filters: [{ filter: 'denoise', options: { preset: 'balanced' } }] },
      frames: { read: 15, written: 15 },
      warnings: [],
    });
    expect(report.noise![0]).toBeGreaterThan(4);
    expect(report.timings.seconds).toBeGreaterThan(report.timings.firstFrameSeconds);
  });

  test('passes Y4M through pipes, unchanged at strength 0', async () => {
    const { status, stdout, stderr } = await hushframe('- -o - --strength 0 -q'.split(' '), {
      input: readFileSync(clean),
    });
    const framesIn = (y4m: Buffer) => y4m.subarray(y4m.indexOf('FRAME'));
    expect([status, stderr]).toEqual([0, '']);
    expect(framesIn(stdout).equals(framesIn(readFileSync(clean)))).toBe(true);
  });

  test('passes Y4M through redirected files', async () => {
    const output = join(scratch(), 'out.y4m');
    await start('sh', ['-c', 'node "$0" - -o - --strength 0 < "$1" > "$2"', CLI, clean, output]).done;
    expect(pixels(output).equals(pixels(clean))).toBe(true);
  });

  test.runIf(IS_LINUX)('draws a bar on a terminal', async () => {
    const command = `node ${CLI} ${noisy} -o ${join(scratch(), 'out.mp4')}`;
    const { stdout } = await start('script', ['-qec', `stty cols 100; ${command}`, '/dev/null']).done;
    expect(stdout.toString()).toMatch(/[█░]{24} \d+%, \d+ frame[^]*done: /);
  });

  test('takes any path', async () => {
    const cwd = scratch();
    const [input, output] = ['-a b:c 50%d Ж日本.MP4', '-http:x %d é.MKV'];
    copyFileSync(noisy, join(cwd, input));
    expect((await hushframe(['-o', output, '--', input], { cwd })).status).toBe(0);
    expect(probe(join(cwd, output)).format.format_name).toContain('matroska');
    expect(filesIn(cwd)).toEqual([input, output]);
  });

  test('passes a codec, a quality and options to the encoder', async () => {
    const output = join(scratch(), 'out.mkv');
    await hushframe([noisy, '-o', output, ...'--codec h264 --crf 31 -x refs=7 -x pixel_format=yuv422p'.split(' ')]);
    expect(readFileSync(output, 'latin1')).toMatch(/ ref=7 .* crf=31.0 /);
    expect(probe(output).video.pix_fmt).toBe('yuv422p');
  });

  test('has help with examples', async () => {
    const { status, stdout } = await hushframe(['--help']);
    expect([status, stdout.toString()]).toEqual([0, expect.stringMatching(/--keep-grain[^]*Examples:/)]);
  });

  test('replaces a file only with -y, and the input never, by any name', async () => {
    const cwd = scratch();
    copyFileSync(noisy, join(cwd, 'in.mp4'));
    linkSync(join(cwd, 'in.mp4'), join(cwd, 'link.mp4'));
    writeFileSync(join(cwd, 'out.mp4'), 'mine');
    const run = (args: string) => hushframe(['in.mp4', ...args.split(' ')], { cwd });
    const refusals = await Promise.all(['-o out.mp4', '-o link.mp4 -y', '-o new.mp4 -y --report in.mp4'].map(run));
    expect(refusals).toMatchObject(
      [/exists.*-y/, /is the input/, /is the input/].map((line) => ({
        status: 2,
        lines: [expect.stringMatching(line)],
      })),
    );
    expect(readFileSync(join(cwd, 'out.mp4'), 'utf8')).toBe('mine');
    expect((await run('-o out.mp4 -y')).status).toBe(0);
    expect(probe(join(cwd, 'out.mp4')).frames).toHaveLength(15);
    expect(readFileSync(join(cwd, 'in.mp4')).equals(readFileSync(noisy))).toBe(true);
  });
});

test('no image of a sequence is replaced by an output that only overlaps it', async () => {
  const input = make('%03d.png', bars(0.2), '-start_number 98');
  for (const name of ['%d.png', '101.png']) {
    await expect(denoiseFile(input, input.replace('%03d.png', name), { overwrite: true })).rejects.toThrow(
      'is the input',
    );
  }
});

describe('comparing', () => {
  async function lumaOf(compare?: 'split' | 'side' | 'removed') {
    const output = join(scratch(), 'out.y4m');
    await denoiseFile(noisy, output, { compare });
    return [...(await framesOf(output))[10].planes[0]];
  }

  test('split, side and removed are made of the same frame before and after', async () => {
    const before = [...(await framesOf(noisy))[10].planes[0]];
    const after = await lumaOf();
    const divider = (i: number) => Math.abs((i % 128) - 63.5) < 1;
    expect(await lumaOf('split')).toEqual(before.map((v, i) => (divider(i) ? 235 : i % 128 < 64 ? v : after[i])));
    const side = await lumaOf('side');
    expect([side.filter((_, i) => i % 256 < 128), side.filter((_, i) => i % 256 >= 128)]).toEqual([before, after]);
    expect(await lumaOf('removed')).toEqual(before.map((v, i) => Math.min(Math.max(128 + 4 * (v - after[i]), 0), 255)));
  });

  test('an image and a start give that one frame, filtered as it is in the video', async () => {
    const folder = scratch();
    await hushframe([noisy, '-o', join(folder, 'look.png'), '--start', '0.4', '--compare', 'side']);
    await denoiseFile(noisy, join(folder, '%d.png'), { compare: 'side' });
    expect(pixels(join(folder, 'look.png')).equals(pixels(join(folder, '11.png')))).toBe(true);
  });
});

describe('wrong usage gets one line and status 2', () => {
  test.each([
    ['-o out.mp4 --strenght 2', /unknown option '--strenght'.*--strength/],
    ['-o', /option '-o.*argument missing/],
    ['-o out.mp4 --keep-grain 2', /--keep-grain must be a number from 0 to 1/],
    ['-o out.mp4 --start soon', /--start must be a time/],
    ['-o out.xyz', /cannot tell a video format/],
  ])('%j', async (args, line) => {
    const cwd = scratch();
    const outcome = await hushframe([noisy, ...args.split(' ').filter(Boolean)], { cwd });
    expect(outcome).toMatchObject({ status: 2, lines: [expect.stringMatching(line)] });
    expect(filesIn(cwd)).toEqual([]);
  });

  test.each([
    ['out.mp4', { duration: 0 }, /duration must be more than 0/],
    ['out.mp4', { frameRate: NaN }, /frame rate must be/],
    ['out.mp4', { filter: 'nlmeans=search=9999' }, /search must be/],
    ['out.mp4', { filter: Array(17).fill('denoise').join() }, /1 to 16 filters/],
    ['out.mp4', { codec: 'h265_quantum' }, /no video encoder "h265_quantum"/],
    ['out.mp4', { crf: 60 }, /crf must be from 0 to 51/],
    ['out.mkv', { codec: 'ffv1', crf: 3 }, /ffv1 has no crf/],
    ['out.mp4', { encoderOptions: { presto: 1 } }, /libx264 has no option "presto"/],
    ['out.webm', { codec: 'libx264' }, /WebM cannot hold libx264/],
    ['out.y4m', { crf: 20 }, /Y4M is uncompressed/],
  ])('%s with %j', async (name, options, line) => {
    const output = join(scratch(), name);
    await expect(denoiseFile(clean, output, options)).rejects.toMatchObject({
      name: 'UsageError',
      message: expect.stringMatching(line) as unknown,
    });
    expect(existsSync(output)).toBe(false);
  });
});
