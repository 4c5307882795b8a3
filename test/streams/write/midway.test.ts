import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { joined, mediaInfo } from '../../support/files.js';
import { bars, ffmpeg, framesOf, make, pixels, scratch, start, tone, transcode } from '../../support/media.js';

describe('a track that starts after the first seconds', () => {
  // FFmpeg also looks at a file's last 250 kB, so the pictures are made to outweigh that.
  const HEAVY = '-vf noise=alls=99:allf=t -q:v 1 -qmin 1';
  const video = `${bars(16)} ${HEAVY} -c:v mpeg2video`;
  const lateSound = (name: string, codec: string) =>
    make(
      name,
      bars(16),
      '-itsoffset 9',
      tone(2),
      HEAVY,
      `-c:v ${name.endsWith('flv') ? 'flv' : 'mpeg2video'} -c:a ${codec}`,
    );

  /** One subtitle of four pixels at 9 s. FFmpeg cannot draw any, so it is made by hand in VobSub's form. */
  function lateSubtitles(): string {
    const picture =
      '001e0006' + '9090' + '00000006' + '01' + '030123' + '05000001000001' + '0600040005' + 'ff' + '000000';
    const pack = Buffer.from(`000001ba4400040004010189c3f8000001bd0027818005210001000120${picture}`, 'hex');
    const index = join(scratch(), 'sub.idx');
    writeFileSync(index.replace('idx', 'sub'), pack);
    writeFileSync(
      index,
      '# VobSub index file, v7\nsize: 32x32\nid: en, index: 0\ntimestamp: 00:00:09:000, filepos: 0\n',
    );
    return make('in.vob', '-i', [index], video, '-map 1 -map 0 -c:s copy -copyts');
  }

  test("is kept if it is a disc's subtitles", async () => {
    const input = lateSubtitles();
    expect((await framesOf(input, { duration: 0.1 }))[0].stream.source!.others).toEqual([]);
    const { path, warnings } = await transcode(input, 'out.mkv');
    expect(mediaInfo(path, 'Text')).toMatchObject([{ Format: 'VobSub' }]);
    expect(ffmpeg('-copyts -i', [path], '-map 0:s -c copy -f framecrc -').toString()).toMatch(/^0, +9000,/m);
    expect(warnings).toEqual([]);
    expect((await transcode(input, 'out.y4m')).warnings.join()).toMatch(/subtitle track 1 .* starts late/);
  });

  test.each([
    ['in.vob', 'ac3', 0],
    ['in.ts', 'mp2', 0],
    ['in.flv', 'aac', 0],
    ['in.vob', 'mp2', 8],
  ])('is kept if it is sound in %s, as %s, from %i s', async (name, codec, from) => {
    const { path, warnings } = await transcode(lateSound(name, codec), 'out.mkv', { start: from });
    expect(mediaInfo(path, 'Audio')).toMatchObject([{ SamplingRate: '48000', Channels: '1' }]);
    expect(Number(mediaInfo(path, 'Audio')[0].Delay)).toBeCloseTo(9 - from, 1);
    expect(ffmpeg('-i', [path], '-ar 8000 -f u8 -').length / 8000).toBeCloseTo(2, 0);
    expect(warnings).toEqual([]);
  });

  test('is told from another that a reader from a later start meets first', async () => {
    const sounds = `-itsoffset 9 ${tone(1)} -itsoffset 44 -f lavfi -i sine=r=32000:d=1`;
    const input = make('in.vob', bars(50), sounds, HEAVY, '-map 0 -map 1 -map 2 -c:a ac3');
    const rates = async (from: number) =>
      mediaInfo((await transcode(input, 'out.mkv', { start: from })).path, 'Audio').map((a) => a.SamplingRate);
    expect([await rates(0), await rates(43)]).toEqual([['48000', '32000'], ['32000']]);
  });

  test('is named if it comes through a pipe, which cannot be searched', async () => {
    const pipe = join(scratch(), 'pipe');
    await start('mkfifo', [pipe]).done;
    const [{ warnings }] = await Promise.all([
      transcode(pipe, 'out.mkv'),
      start('cp', [lateSound('in.vob', 'ac3'), pipe]).done,
    ]);
    expect(warnings).toEqual([expect.stringMatching(/audio track 1 \(ac3\), which starts late/)]);
  });
});

describe('a change midway', () => {
  const twoParts = (name: string, first: string, second: string) => joined(make(name, first), make(name, second));
  const square = (size: string) => `-f lavfi -i color=gray:s=${size}:d=0.2 -vf drawbox=8:8:48:48:white:fill`;

  /** The width and height of what is white in the last frame, and the level of its top left corner. */
  async function lastSquare(path: string): Promise<number[]> {
    const { format, planes } = (await framesOf(path)).at(-1)!;
    const lit = [...planes[0].keys()].filter((i) => planes[0][i] > 190);
    const sides = [lit.map((i) => i % format.width), lit.map((i) => Math.floor(i / format.width))];
    return [...sides.map((places) => new Set(places).size), planes[0][0]];
  }

  test.each(['out.mp4', 'out.y4m'])('of shape leaves a square a square, between bars, in %s', async (name) => {
    const { path, warnings } = await transcode(twoParts('in.h264', square('128x64'), square('64x128')), name);
    expect(await lastSquare(path)).toEqual([24, 24, 16]);
    expect(warnings).toEqual([expect.stringMatching(/changes to 64x128 .* at 0.200 s.*bars/)]);
  });

  test('of size and pixel aspect together needs no bars', async () => {
    const input = twoParts('in.h264', square('128x64'), `${square('128x64')},scale=64:64`);
    expect((await lastSquare((await transcode(input, 'out.mp4')).path)).slice(0, 2)).toEqual([48, 48]);
  });

  test.each([
    ['in.ts', '-aspect 4:3', '-aspect 16:9', /pixel aspect changes to 4:3 at 1.000 s/],
    ['in.h264', '-color_trc bt709', '-color_trc smpte2084', /transfer or primaries change at 1.000 s/],
    ['in.h264', '', '-vf setfield=tff -flags +ildct', /from progressive to top-first at 1.000 s.*--fields/],
  ])('in %s from %j to %j is named with its time', async (name, first, second, warning) => {
    const input = twoParts(name, `${bars(1)} ${first}`, `${bars(1)} ${second}`);
    for (const output of ['out.mkv', 'out.y4m'])
      expect((await transcode(input, output)).warnings.join()).toMatch(warning);
  });

  test('of matrix keeps the colours', async () => {
    const green = (matrix: string, tag: string) =>
      `-f lavfi -i color=0x20c020:s=32x32:d=0.2 -vf format=rgb24,scale=out_color_matrix=${matrix} -pix_fmt yuv420p -colorspace ${tag}`;
    const input = twoParts('in.h264', green('bt709', 'bt709'), green('bt601', 'smpte170m'));
    const { path, warnings } = await transcode(input, 'out.mp4');
    expect(Math.abs(pixels(path, 'rgb24').at(-2)! - 0xc0)).toBeLessThan(4);
    expect(warnings).toEqual([expect.stringContaining('colour matrix changes at 0.200 s')]);
  });

  test("of a photograph's orientation turns that one", async () => {
    const pattern = make('%d.jpg', '-f lavfi -i color=gray:s=128x64:d=0.08 -vf drawbox=8:8:48:48:white:fill -q 1');
    const second = pattern.replace('%d', '2');
    const exif = 'ffe10022457869660000' + '49492a00080000000100' + '120103000100000006000000' + '00000000';
    writeFileSync(second, Buffer.from(`ffd8${exif}${readFileSync(second, 'hex').slice(4)}`, 'hex'));
    const { path, warnings } = await transcode(pattern, 'out.mkv');
    expect(await lastSquare(path)).toEqual([24, 24, 0]);
    expect(warnings.join()).toContain('rotation changes to 90');
  });

  test.each([
    ['aac', /converted to aac/, /changes its channels or sample rate at 1\.\d+ s; all of it was converted/],
    ['ac3', /--compatible/, /changes its channels or sample rate at 1\.\d+ s; it was copied/],
  ])('of channels in %s leaves sound that plays to its end', async (codec, ...expected) => {
    const part = (channels: number) => `${bars(1.2)} ${tone(1.2)} -c:a ${codec} -ac ${channels}`;
    const { path, warnings } = await transcode(twoParts('in.ts', part(2), part(6)), 'out.mp4');
    // A join breaks the stream's count of packets, which is reported too.
    const others = warnings.filter((warning) => !warning.includes('damaged or truncated'));
    expect(others).toEqual(expected.map((pattern) => expect.stringMatching(pattern) as unknown));
    const sound = ffmpeg('-xerror -i', [path], '-ac 1 -ar 8000 -f u8 -');
    expect(sound.length / 8000).toBeCloseTo(2.4, 0);
    expect(sound.subarray(-4000).some((level) => level > 131)).toBe(true);
  });
});
