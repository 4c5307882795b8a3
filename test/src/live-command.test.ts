import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { deviation, noisyCamera, until, watch } from '../support/live.js';
import { IS_LINUX, bars, CLI, ffmpeg, hushframe, make, probe, scratch, startCli, tone } from '../support/media.js';

function countsIn(closingLine: string | undefined) {
  const [, denoised, dropped] = /^done: (\d+) frames? denoised, (\d+) dropped$/.exec(closingLine ?? '')!.map(Number);
  return { denoised, dropped };
}

async function startServing(...args: string[]) {
  const running = startCli(['serve', '--port', '0', ...args]);
  let said = '';
  running.child.stderr!.on('data', (chunk: Buffer) => (said += chunk.toString()));
  return { ...running, url: await until(() => /open (\S+)/.exec(said)?.[1]) };
}

describe('a camera without the server', () => {
  it.each([
    ['yuyv422', 'C422'],
    ['nv12', 'C420'],
  ])('is read as %s in real time, and denoised to standard output', async (format, layout) => {
    const began = performance.now();
    const { status, stdout, lines } = await hushframe([noisyCamera({ format }), '-o', '-', '--duration', '1']);
    expect(performance.now() - began).toBeGreaterThan(900);
    const { denoised, dropped } = countsIn(lines.at(-1));
    expect([status, denoised + dropped]).toEqual([0, 15]);
    expect(stdout.toString('latin1', 0, 60)).toMatch(new RegExp(`W160 H120 F15:1 .*${layout}`));
    const frames = stdout.toString('latin1').split('FRAME\n').slice(1);
    expect(frames).toHaveLength(denoised);
    expect(deviation(Buffer.from(frames.at(-1)!, 'latin1').subarray(0, 19200))).toBeLessThan(5);
  });

  it('drops frames for a reader that is slow, and ends when it has gone', async () => {
    const child = spawn(process.execPath, [CLI, noisyCamera({ size: '640x480', rate: 30 }), '-o', '-']);
    let said = '';
    child.stderr.on('data', (chunk: Buffer) => (said += chunk.toString()));
    await until(() => (child.stdout.read(), said.includes('uneven times')));
    child.stdout.destroy();
    expect(await once(child, 'close')).toEqual([1, null]);
    expect(said).toMatch(/\nerror: cannot write standard output: .*\n$/);
  });
});

describe('a recording', () => {
  it.each(['out.mp4', 'out.mkv'])('to %s plays after a crash, with sound, as 8-bit 4:2:0', async (name) => {
    const path = join(scratch(), name);
    const camera = noisyCamera({ rate: 30, format: 'yuyv422' });
    const { child, done, url } = await startServing(camera, '--microphone', 'lavfi:sine', '-o', path);
    await (await watch(url)).next(60);
    child.kill('SIGKILL');
    expect((await done).stderr).not.toContain('warning');
    const { frames, video } = probe(path);
    expect([frames.length >= 15, video.pix_fmt]).toEqual([true, 'yuv420p']);
    const samples = new Int8Array(ffmpeg(`-i ${path} -ar 8000 -f s8 -`));
    expect(samples.length).toBeGreaterThan(4000);
    expect(deviation(samples)).toBeGreaterThan(8);
  });

  it('is finished by Ctrl-C, runs on across loops, and keeps its rotation and sound', async () => {
    const upright = make('upright.mp4', bars(0.2), tone(0.2));
    const input = make('turned.mp4', `-i ${upright} -c copy -metadata:s:v rotate=90`);
    const path = join(scratch(), 'out.mp4');
    const { child, done, url } = await startServing(input, '-o', path);
    const viewer = await watch(url);
    await viewer.next(12);
    child.kill('SIGINT');
    const { status, lines } = await done;
    expect([status, await viewer.closed, viewer.state?.source?.status]).toEqual([130, 1001, 'ended']);
    expect(lines.filter((line) => line.startsWith('warning'))).toEqual([]);
    const { times, video, of } = probe(path);
    expect(of('audio')).toMatchObject([{ codec_name: 'aac' }]);
    expect(times).toHaveLength(countsIn(lines.at(-1)).denoised);
    expect(times.at(-1)).toBeGreaterThan(0.4);
    expect(video.side_data_list).toEqual(probe(input).video.side_data_list);
  });
});

it('serves standard input, loses nothing while the engine starts, and stops at its end', async () => {
  const { child, done, url } = await startServing('-');
  const viewer = await watch(url);
  expect(viewer.state?.source).toMatchObject({ kind: 'pipe', status: 'connecting' });
  child.stdin!.end(ffmpeg(bars(0.32), '-f yuv4mpegpipe -'));
  const { status, lines } = await done;
  await viewer.closed;
  expect([status, lines.at(-1), viewer.pictures.at(-1)?.sequence]).toEqual([
    0,
    'done: 8 frames denoised, 0 dropped',
    7,
  ]);
});

it('answers bad input with one line, and harms no file', async () => {
  const clip = make('clip.mp4', bars());
  const text = join(scratch(), 'notes.mp4');
  writeFileSync(text, 'not a video');
  const size = statSync(clip).size;
  const cases: [string[], number, RegExp][] = [
    [['camera:99'], 1, /no camera/],
    [['/dev/video999'], 1, IS_LINUX ? /cannot read \/dev\/video999: no such file/ : /video999/],
    [[text], 1, /cannot read .*notes.mp4/],
    [['camera', '--size', 'large'], 2, /such as 1280x720/],
    [['camera', '--frame-rate', 'fast'], 2, /frame rate must be/],
    [[clip, '--crf', '20'], 2, /are for a recording/],
    [['camera', '--start', '3'], 2, /is live/],
    [[clip, '--size', '640x480'], 2, /are for cameras/],
    [[clip, '-o', clip, '-y'], 2, /is the input/],
    [[clip, '-o', text], 2, /exists/],
    [['-o', text], 2, /needs an input/],
    [['--port', '70000'], 2, /from 0 to 65535/],
  ];
  const outcomes = await Promise.all(cases.map(([args]) => hushframe(['serve', '--port', '0', ...args])));
  for (const [i, [args, expected, pattern]] of cases.entries()) {
    const { status, lines } = outcomes[i];
    expect([args, status, lines]).toEqual([args, expected, [expect.stringMatching(pattern)]]);
  }
  expect([statSync(clip).size, readFileSync(text, 'utf8')]).toEqual([size, 'not a video']);
});

it('lists the engines, marks the one that auto takes, and lists the cameras', async () => {
  const { status, stdout, stderr } = await hushframe(['devices']);
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout.toString()).toMatch(/^Engines:\n {2}cpu \(\d+ threads?\).*\n {2}webgpu \(.*\nCameras:\n {2}\S/s);
  const marked = [...stdout.toString().matchAll(/^ {2}(.*) {2}<- auto(?:,.*)?$/gm)].map(
    ([, engine]) => `engine: ${engine}`,
  );
  const { lines } = await hushframe([noisyCamera(), '-o', '-', '--duration', '0.1']);
  expect(marked).toContain(lines[0]);
  expect(marked).toHaveLength(stdout.includes('auto, otherwise') ? 2 : 1);
});
