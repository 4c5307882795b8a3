import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { bars, ffmpeg, framesOf, make, pixels, probe, tone, transcode } from '../../support/media.js';

const rounded = (times: number[], origin = 0) => times.map((time) => Math.round((time - origin) * 1000));
const soundOf = (path: string) => ffmpeg('-i', [path], '-map 0:a -f s16le -');

describe('every frame keeps its time', () => {
  const uneven = () =>
    make('in.mkv', bars(0.6), '-vf settb=1/1000,setpts=N*N*13+N*7 -vsync passthrough -enc_time_base 1/1000');

  test.each(['out.mp4', 'out.mkv', 'out.webm', 'out.ts'])('at a variable rate, in %s', async (name) => {
    const input = uneven();
    const { path, warnings } = await transcode(input, name);
    const { times } = probe(path);
    expect(rounded(times, times[0])).toEqual(Array.from({ length: 15 }, (_, n) => n * n * 13 + n * 7));
    expect(warnings).toEqual([]);
  });

  test.each(['out.y4m', 'out.avi'])('or a warning says that %s cannot', async (name) => {
    const { path, warnings } = await transcode(uneven(), name);
    expect(probe(path).frames).toHaveLength(15);
    expect(warnings.join()).toMatch(/times/);
  });

  test('under an edit list that hides the first frames', async () => {
    const input = make('in.mp4', '-ss 0.3 -i', [make('whole.mp4', bars(1), tone(1))], '-c copy');
    const { path } = await transcode(input, 'out.mp4', { crf: 0 });
    expect(rounded(probe(path).times)).toEqual(rounded(probe(input).times));
    expect(pixels(path).equals(pixels(input))).toBe(true);
    expect(soundOf(path).equals(soundOf(input))).toBe(true);
  });

  test.each(['out.mp4', 'out.mkv'])('when the picture starts late and ends early, in %s', async (name) => {
    const input = make('in.mkv', tone(2), '-itsoffset 0.6', bars(), '-c:a flac -vsync passthrough');
    const { path } = await transcode(input, name);
    expect(rounded(probe(path).times)).toEqual(rounded(probe(input).times));
    expect(probe(path).times[0]).toBe(0.6);
    expect(soundOf(path).equals(soundOf(input))).toBe(true);
  });

  test('when the picture starts late in AVI, which has no times', async () => {
    const input = make('in.mkv', tone(1), '-itsoffset 0.2', bars(), '-c:a pcm_s16le -vsync passthrough');
    expect(rounded(probe((await transcode(input, 'out.avi')).path).times)).toEqual(rounded(probe(input).times));
  });

  test('in a recording with no duration, in which some times repeat', async () => {
    const input = make(
      'in.webm',
      bars(),
      '-vf settb=1/1000,setpts=floor(N/2)*70 -vsync passthrough -live 1 -c:v libvpx -enc_time_base 1/1000',
    );
    expect(probe(input).format.duration).toBeUndefined();
    const { path, warnings } = await transcode(input, 'out.webm');
    expect(rounded(probe(path).times)).toEqual([0, 0, 70, 70, 140, 140, 210, 210, 280, 280]);
    expect(warnings).toEqual([]);
  });

  test('in joined transport streams, whose clock restarts, with the sound still in step', async () => {
    const input = make('in.ts', bars(1.2), tone(1.2), '-g 10 -c:a mp2 -output_ts_offset 100');
    writeFileSync(input, Buffer.concat([readFileSync(input), readFileSync(input)]));
    const found = probe((await transcode(input, 'out.mp4')).path);
    expect(found.times).toHaveLength(60);
    expect(found.times[0]).toBeLessThan(0.1);
    expect(found.times[59] - found.times[30]).toBeCloseTo(1.16);
    expect(Math.abs(Number(found.of('audio')[0].duration) - found.times[59] - 0.04)).toBeLessThan(0.05);
    const all = await framesOf(input, { onWarning: () => {} });
    const late = await framesOf(input, { start: all[40].time, onWarning: () => {} });
    expect(late.map(({ time }) => time)).toEqual(all.slice(40).map(({ time }) => time));
  });

  test('from the first key frame of a stream that starts between two', async () => {
    const input = make('in.ts', bars(1.2), '-g 10 -bf 0 -sc_threshold 0');
    const packets = readFileSync(input);
    writeFileSync(input, packets.subarray(188 * Math.floor(packets.length / 188 / 6)));
    const { path, warnings } = await transcode(input, 'out.ts');
    expect(probe(path).frames).toHaveLength(20);
    expect(warnings).toEqual([expect.stringContaining('starts between key frames')]);
  });
});

describe('start and duration', () => {
  test.each([
    ['in.mp4', '-g 12 -x264-params open-gop=1'],
    ['in.mkv', '-g 12 -c:v libx265 -x265-params log-level=none'],
    ['in.ts', '-g 12 -c:v mpeg2video -bf 2'],
    ['in.avi', '-g 12 -c:v mpeg4'],
    ['in.h264', '-g 12'],
    ['in.gif', ''],
    ['in.y4m', ''],
    ['%03d.png', ''],
  ])('pick exactly the frames of a whole read from %s', async (name, encoding) => {
    const input = make(name, bars(3), encoding);
    const all = await framesOf(input);
    expect(all).toHaveLength(75);
    for (const first of [1, 23, 24, 58, 73]) {
      const warnings: string[] = [];
      const part = await framesOf(input, { start: first / 25, duration: 0.12, onWarning: (w) => warnings.push(w) });
      expect(part.map(({ planes }) => Buffer.from(planes[0]).toString('base64'))).toEqual(
        all.slice(first, first + 3).map(({ planes }) => Buffer.from(planes[0]).toString('base64')),
      );
      expect(warnings).toEqual([]);
    }
    await expect(framesOf(input, { start: 4 })).rejects.toThrow(/no frame in the part that starts at 4 s/);
  });

  test('cut uncompressed sound to the sample', async () => {
    const input = make('in.mov', bars(2), tone(2), '-c:a pcm_s16le');
    const { path } = await transcode(input, 'out.mov', { start: 0.5, duration: 0.6 });
    expect(rounded(probe(path).times)).toEqual(Array.from({ length: 15 }, (_, n) => n * 40));
    expect(soundOf(path).equals(soundOf(input).subarray(0.52 * 96000, 1.12 * 96000))).toBe(true);
  });

  test.each(['out.mp4', 'out.mkv'])('cut compressed sound to match, deep into a file, in %s', async (name) => {
    const click = "-f lavfi -i aevalsrc='sin(4000*t)*between(t,33.2,33.3)':s=16000:d=35";
    const input = make('in.mp4', bars(35, '16x16'), click, '-preset ultrafast');
    const { path } = await transcode(input, name, { start: 33, duration: 1 });
    const sound = ffmpeg('-copyts -i', [path], '-af aresample=8000:async=1:min_hard_comp=0:first_pts=0 -f u8 -');
    expect(probe(path).times[0]).toBe(0);
    expect(sound.findIndex((level) => Math.abs(level - 128) > 40) / 8000).toBeCloseTo(0.2, 2);
    expect(Math.abs(sound.length / 8000 - 1)).toBeLessThan(1024 / 16000);
  });
});
