import { describe, expect, test } from 'vitest';
import { advanceTimeCode } from '../../../streams/write/container/timecode.js';
import { click, clickTime, gapsOf, mediaInfo, softTelecined } from '../../support/files.js';
import { bars, framesOf, make, probe, tone, transcode } from '../../support/media.js';

const atRate = (rate: string, seconds = 1) => `-f lavfi -i testsrc2=s=64x48:r=${rate}:d=${seconds}`;
const FILM = { FrameRate_Mode: 'CFR', FrameRate: '23.976' };

describe('film on a disc', () => {
  test.each([
    ['in.vob', 'out.mkv'],
    ['in.vob', 'out.mp4'],
    ['in.mkv', 'out.mp4'],
  ])('runs at an even 23.976 from %s to %s', async (from, to) => {
    const { path, warnings, frames } = await transcode(softTelecined(from, 48), to);
    expect(mediaInfo(path)).toMatchObject([FILM]);
    expect(gapsOf(path)).toEqual(to === 'out.mkv' ? [41, 42] : [41.71]);
    expect([frames, warnings]).toEqual([48, []]);
  });

  test.each(['out.y4m', 'out.vob', 'out.avi'])('keeps its speed in %s, which counts frames', async (name) => {
    const { path, warnings } = await transcode(softTelecined('in.vob', 48, { sound: `${tone(2)} -c:a ac3` }), name);
    expect(probe(path).frames).toHaveLength(48);
    expect(mediaInfo(path)).toMatchObject([{ FrameRate: '23.976' }]);
    expect(warnings.join()).not.toMatch(/times/);
  });

  test.each([0.5, 0.55])('is even from a start at %d s too', async (start) => {
    const { path } = await transcode(softTelecined('in.vob', 48), 'out.mp4', { start });
    expect(gapsOf(path)).toEqual([41.71]);
  });

  test('is found behind a logo at the video rate, and both keep their length', async () => {
    const input = softTelecined('in.vob', 400, { videoFrames: 100 });
    const frames = await framesOf(input);
    expect(frames[0].stream.frameRate).toEqual({ num: 24000, den: 1001 });
    expect(gapsOf((await transcode(input, 'out.mp4')).path)).toEqual([33.37, 41.71]);
    const { times } = probe((await transcode(input, 'out.avi')).path);
    expect(times.at(-1)).toBeCloseTo(frames.at(-1)!.time, 1);
  });
});

describe('a rate', () => {
  test.each([
    ['60', 'in.mkv', '60.000'],
    ['60000/1001', 'in.mkv', '59.940'],
    ['24000/1001', 'in.webm', '23.976'],
    ['30', 'in.flv', '30.000'],
    ['24000/1001', 'in.ts', '23.976'],
  ])('of %s that %s rounds is constant in MP4', async (rate, name, shown) => {
    const { path, warnings } = await transcode(make(name, atRate(rate)), 'out.mp4');
    expect(mediaInfo(path)).toMatchObject([{ FrameRate_Mode: 'CFR', FrameRate: shown }]);
    expect([gapsOf(path).length, warnings]).toEqual([1, []]);
  });

  test('that was rounded on an earlier journey is constant again', async () => {
    const input = make('in.mp4', '-i', [make('first.mkv', atRate('30'))], '-c copy');
    expect(gapsOf(input)).toEqual([33, 34]);
    expect(gapsOf((await transcode(input, 'out.mov')).path)).toEqual([33.33]);
  });

  test('that the header gets wrong is taken from the frames', async () => {
    const input = make('in.mkv', '-itsscale 1.2 -i', [make('first.mkv', atRate('30'), '-bf 0')], '-c copy');
    const { path, warnings } = await transcode(input, 'out.y4m');
    expect([probe(input).video.avg_frame_rate, probe(path).video.avg_frame_rate]).toEqual(['30/1', '25/1']);
    expect(warnings.join()).not.toMatch(/times/);
  });

  test('that MPEG-2 does not have becomes the next that it does, with the frames in their places', async () => {
    const { times } = probe((await transcode(make('in.mkv', atRate('2713/100', 2)), 'out.mpg')).path);
    expect(times).toHaveLength(55);
    expect(times[50] - times[0]).toBeCloseTo(50 / 27.13, 1);
  });
});

describe('sound in a container with no offsets', () => {
  const late = (name: string, codec: string) => make(name, bars(2), '-itsoffset 0.3', click(0.7, 1.7), `-c:a ${codec}`);

  test.each([
    ['in.mp4', 'aac', 'out.avi', 'aac'],
    ['in.mkv', 'mp3', 'out.avi', 'mp3'],
    ['in.mkv', 'ac3', 'out.avi', 'ac3'],
    ['in.mkv', 'pcm_s16le', 'out.avi', 'pcm_s16le'],
    ['in.mov', 'pcm_s24be', 'out.avi', 'pcm_s24le'],
    ['in.ts', 'aac', 'out.avi', 'ac3'],
    ['in.mkv', 'flac', 'out.mxf', 'pcm_s16le'],
    ['in.mkv', 'libvorbis', 'out.ogv', 'vorbis'],
  ])('stays late from %s with %s to %s', async (name, codec, output, written) => {
    const { path } = await transcode(late(name, codec), output);
    expect(probe(path).of('audio')).toMatchObject([{ codec_name: written }]);
    expect(Math.abs(clickTime(path) - 1)).toBeLessThan(0.02);
  });

  test('stays in step after a gap, and from a later start', async () => {
    const input = make('in.mkv', bars(2), click(1, 1.6), "-af asetpts='PTS+gt(T,0.5)*0.4/TB' -c:a ac3");
    const { path, warnings } = await transcode(input, 'out.avi');
    // Half a packet, and the priming that AVI cannot hide.
    const slack = (768 + 256) / 48000 + 0.001;
    expect(Math.abs(clickTime(path) - 1.4)).toBeLessThan(slack);
    expect(warnings).toEqual([expect.stringContaining('filled with silence')]);
    expect(Math.abs(clickTime((await transcode(input, 'out.avi', { start: 0.6 })).path) - 0.8)).toBeLessThan(slack);
  });

  test('is cut where it comes before a picture that cannot wait', async () => {
    const input = make('in.mkv', click(1, 2), '-itsoffset 0.4', bars(1.6), '-c:a pcm_s16le -vsync passthrough');
    const { path, warnings } = await transcode(input, 'out.mxf');
    expect(clickTime(path)).toBeCloseTo(0.6, 2);
    expect(warnings.join()).toContain('or cut');
  });
});

describe('a time code', () => {
  test.each([
    ['in.mov', 'out.mov'],
    ['in.mxf', 'out.mp4'],
    ['in.mov', 'out.mkv'],
    ['in.mov', 'out.mxf'],
  ])('moves with the start, from %s to %s', async (from, to) => {
    const { path, warnings } = await transcode(make(from, bars(3), '-timecode 03:00:00:00'), to, { start: 2.04 });
    expect(JSON.stringify([mediaInfo(path, 'Other'), mediaInfo(path)])).toContain('03:00:02:01');
    expect(JSON.stringify(probe(path))).not.toContain('03:00:00:00');
    expect(warnings.join()).not.toContain('timecode');
  });

  const rate = (num: number) => ({ num: 1000 * num, den: 1001 });
  test.each([
    ['00:00:59;29', 1, 30, 30, '00:01:00;02'],
    ['00:09:59;29', 1, 30, 30, '00:10:00;00'],
    ['01:00:00;00', 107892, 30, 30, '02:00:00;00'],
    ['00:00:59;59', 1, 60, 60, '00:01:00;04'],
    ['23:59:59:23', 2, 24, 24, '00:00:00:01'],
    ['00:01:00;10', 0, 30, 60, '00:01:00;20'],
    ['00:01:00;29', 0, 30, 24, '00:01:00:23'],
  ])('%s and %i frames at %i, written at %i, is %s', (code, frames, from, to, expected) => {
    expect(advanceTimeCode(code, (frames * 1.001) / from, rate(from), rate(to))).toBe(expected);
  });
});
