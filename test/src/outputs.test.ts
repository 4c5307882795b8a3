import { existsSync, readFileSync, renameSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { denoiseFile } from '../../src/index.js';
import { clean, mediaInfo } from '../support/files.js';
import {
  bars,
  filesIn,
  hushframe,
  make,
  meanError,
  pixels,
  probe,
  scratch,
  startCli,
  tone,
  transcode,
} from '../support/media.js';

const FAST = ['--strength', '0', '--engine', 'cpu'];

describe('with no name for the output', () => {
  test('it goes beside the input, or into a folder, and the command says where', async () => {
    const cwd = dirname(make('a.b.MOV', bars()));
    expect((await hushframe(['a.b.MOV', ...FAST], { cwd })).lines[0]).toBe('output: a.b.clean.MOV');
    const { status, stderr } = await hushframe(['a.b.MOV', ...FAST], { cwd });
    expect([status, stderr]).toEqual([2, expect.stringContaining('a.b.clean.MOV exists')]);
    expect((await hushframe(['a.b.MOV', '-o', 'new/', ...FAST], { cwd })).status).toBe(0);
    expect([filesIn(cwd), filesIn(join(cwd, 'new'))]).toEqual([['a.b.MOV', 'a.b.clean.MOV', 'new'], ['a.b.clean.MOV']]);
  });

  test('the library names it too, in a format that can be written', async () => {
    const pattern = make('%d.png', bars(0.08));
    const folder = scratch();
    const nameFor = async (input: string, output?: string, compatible?: boolean) =>
      (await denoiseFile(input, output, { strength: 0, engine: 'cpu', compatible, overwrite: true })).output.path;
    expect(await nameFor(pattern, folder)).toBe(join(folder, '%d.clean.png'));
    expect(await nameFor(`${dirname(pattern)}/`)).toBe(`${dirname(pattern)}.clean.mp4`);
    expect(await nameFor(pattern.replace('%d', '*'))).toBe(`${dirname(pattern)}.clean.mp4`);
    expect(await nameFor(make('in.bin', bars(), '-f mpegts'), folder)).toBe(join(folder, 'in.clean.mkv'));
    expect(await nameFor(make('in.avi', bars()), folder, true)).toBe(join(folder, 'in.clean.mp4'));
  });

  test.each([
    [['-'], /standard input gives no name.*-o/],
    [['1.png', '2.png'], /glob of images in quotes/],
  ])('%j is refused', async (args, line) => {
    expect(await hushframe(args, { cwd: scratch() })).toMatchObject({
      status: 2,
      lines: [expect.stringMatching(line)],
    });
  });
});

describe('an MP4 that plays everywhere', () => {
  const PLAIN = { Format: 'AVC', ChromaSubsampling: '4:2:0', BitDepth: '8' };

  test('is suggested for a folder of RGB images, and made with --compatible', async () => {
    const folder = dirname(make('%d.png', '-f lavfi -i color=0xc04020:s=63x47:d=0.12,format=rgb24'));
    expect((await clean(folder, 'out.mp4')).warnings.join()).toMatch(/refuse 8-bit 4:4:4 H.264; --compatible/);
    const { path, warnings } = await clean(join(folder, '*.png'), 'out.mp4', '--compatible');
    expect([mediaInfo(path), probe(path).frames.length]).toMatchObject([[PLAIN], 3]);
    expect(warnings.join()).not.toContain('refuse');
  });

  test.each(['yuv422p10le', 'yuvj422p', 'gray'])('is made of %s with AC-3, in its own colours', async (format) => {
    const picture = '-f lavfi -i color=0xc04020:s=64x48:d=0.4';
    const input = make(
      'in.mkv',
      picture,
      tone(),
      `-pix_fmt ${format} -c:v ${format === 'yuvj422p' ? 'mjpeg' : 'ffv1'} -c:a ac3`,
    );
    expect((await transcode(input, 'out.mp4')).warnings.join()).toMatch(/and ac3 sound; --compatible/);
    const { path, warnings } = await transcode(input, 'out.mp4', { compatible: true });
    expect(warnings.filter((line) => line.includes('range'))).toEqual(
      format === 'yuvj422p' ? [expect.stringContaining('full range became limited')] : [],
    );
    expect([mediaInfo(path), mediaInfo(path, 'Audio')]).toMatchObject([[PLAIN], [{ Format: 'AAC' }]]);
    expect(probe(path).video.pix_fmt).toBe('yuv420p');
    expect(meanError(pixels(path, 'rgb24'), pixels(input, 'rgb24'))).toBeLessThan(2.5);
  });

  test.each([
    ['out.webm', {}],
    ['out.y4m', {}],
    ['out.mp4', { codec: 'libx265' }],
    ['out.mp4', { crf: 0 }],
  ])('cannot be %s with %j', async (name, options) => {
    const job = transcode(make('in.y4m', bars()), name, { ...options, compatible: true });
    await expect(job).rejects.toThrow(/^--compatible/);
  });
});

describe("the input's date", () => {
  const dated = (path: string, seconds: number) => (utimesSync(path, seconds, seconds), path);
  const dateOf = (path: string) => Math.round(statSync(path).mtimeMs / 1000);

  test('is kept when asked, image by image', async () => {
    const input = dated(make('in.mp4', bars()), 1e9);
    expect(dateOf((await clean(input, 'out.mp4', '--keep-date')).path)).toBe(1e9);
    expect(dateOf((await transcode(input, 'out.y4m', { keepDate: true })).path)).toBe(1e9);
    expect(dateOf((await transcode(input, 'out.mp4')).path)).toBeGreaterThan(1.7e9);
    const pattern = make('%d.png', bars(0.08));
    for (const n of [1, 2]) dated(pattern.replace('%d', String(n)), 1e9 + n);
    const { path } = await transcode(pattern, '%d.jpg', { keepDate: true });
    expect(['1', '2'].map((n) => dateOf(path.replace('%d', n)))).toEqual([1e9 + 1, 1e9 + 2]);
  });

  test('is kept by a batch, in segments too, which still skips what it has done', async () => {
    const folder = dirname(
      dated(make('long.mkv', '-f lavfi -i testsrc2=s=64x48:r=60:d=3 -g 60 -pix_fmt yuv422p'), 1e9),
    );
    renameSync(dated(make('short.avi', bars()), 2e9), join(folder, 'short.avi'));
    const out = scratch();
    const args = ['batch', folder, '--out-dir', out, '--keep-date', '--compatible', '--segment', '1', ...FAST];
    expect((await hushframe(args)).stderr).not.toMatch(/one piece|error/);
    expect(['long.mp4', 'short.mp4'].map((name) => dateOf(join(out, name)))).toEqual([1e9, 2e9]);
    expect(mediaInfo(join(out, 'long.mp4'))).toMatchObject([{ FrameRate_Mode: 'CFR', ChromaSubsampling: '4:2:0' }]);
    expect((await hushframe(args)).stdout.toString()).toContain('2 skipped');
  });
});

test('a batch writes every kind of file that it searches for', async () => {
  const kinds: Record<string, string> = {
    ...{ MOD: '-f vob', TOD: '-f mpegts', m2t: '-f mpegts', '3gp': '-c:v libx264', mxf: '' },
    dv: '-s 720x576 -frames:v 2 -pix_fmt yuv420p',
    ...Object.fromEntries(['264', '265', 'h265', 'hevc'].map((name) => [name, '-f h264'])),
  };
  const extensions = 'mp4 m4v mov mkv webm avi ts m2ts mts mpg mpeg m2v vob wmv asf flv nut ogv ivf y4m h264'.split(
    ' ',
  );
  const [folder, out] = [scratch(), scratch()];
  const all = [...extensions, ...Object.keys(kinds)];
  make('unused.y4m', bars(0.2), ...all.flatMap((kind) => [kinds[kind] ?? '', [join(folder, `in.${kind}`)]]));
  const { stdout, stderr } = await hushframe(['batch', folder, '--out-dir', out, ...FAST, '--threads', '1']);
  expect(stdout.toString(), stderr).toContain(`${all.length} done, 0 skipped, 0 failed`);
  expect(mediaInfo(join(out, 'in.MOD'), 'General')).toMatchObject([{ Format: 'MPEG-PS' }]);
  expect(mediaInfo(join(out, 'in.TOD'))).toMatchObject([{ Format: 'MPEG Video' }]);
});

describe.runIf(existsSync('/proc/self/fd'))('where an open file cannot be deleted, as on Windows', () => {
  const STRICT = `const fs = require('node:fs');
    const { rmSync } = fs;
    const target = (fd) => { try { return fs.readlinkSync('/proc/self/fd/' + fd); } catch {} };
    fs.rmSync = (path, options) => {
      if (fs.readdirSync('/proc/self/fd').map(target).includes(path)) throw new Error('EBUSY');
      rmSync(path, options);
    };
    require('node:module').syncBuiltinESMExports();`;

  test('Ctrl-C still leaves nothing behind', async () => {
    const [folder, preload] = [scratch(), join(scratch(), 'strict.cjs')];
    writeFileSync(preload, STRICT);
    const env = { ...process.env, NODE_OPTIONS: `--require ${preload}` };
    const { child, done } = startCli(['-', '-o', join(folder, 'out.mp4'), ...FAST], { env });
    child.stdin!.write(readFileSync(make('in.y4m', bars())));
    const isHeld = () => filesIn(`/proc/${child.pid}/fd`).some((fd) => isPart(`/proc/${child.pid}/fd/${fd}`));
    const isPart = (link: string) =>
      filesIn(folder).some(
        (name) => statSync(join(folder, name)).ino === statSync(link, { throwIfNoEntry: false })?.ino,
      );
    // The file is opened once to claim its name, long before a frame can have come.
    await expect
      .poll(async () => isHeld() && (await new Promise((wake) => setTimeout(wake, 200)), isHeld()), { timeout: 60_000 })
      .toBe(true);
    child.kill('SIGINT');
    expect([(await done).status, filesIn(folder)]).toEqual([130, []]);
  });
});

test('the help fits a screen and a half', async () => {
  const lines = (await hushframe(['--help'])).stdout.toString().split('\n');
  expect(lines.length).toBeLessThanOrEqual(75);
});
