import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { bars, ffmpeg, make, probe, scratch, start, tone, transcode } from '../../support/media.js';

function textFile(name: string, text: string): string[] {
  const path = join(scratch(), name);
  writeFileSync(path, text);
  return [path];
}

const SUBTITLES =
  '1\n00:00:00,200 --> 00:00:00,600\n<i>Grüß</i> dich, A & B\n\n2\n00:00:01,000 --> 00:00:01,800\nOne\nTwo\n';
const TITLES = ['Ouverture: été', '終わり'];
const METADATA = `;FFMETADATA1
title=A day out
creation_time=2020-02-03T04:05:06.000000Z
[CHAPTER]
TIMEBASE=1/1000
START=0
END=800
title=${TITLES[0]}
[CHAPTER]
TIMEBASE=1/1000
START=800
END=2000
title=${TITLES[1]}
`;

const packetsOf = (path: string, track: string) => ffmpeg('-i', [path], `-map 0:${track} -c copy -f data -`);
const cuesOf = (path: string) =>
  ffmpeg('-copyts -i', [path], '-map 0:s:0 -f srt -')
    .toString()
    .replace(/<\/?font.*?>|\r/g, '');
const chaptersOf = (path: string) =>
  probe(path).chapters.map((c) => [Number(c.start_time), Number(c.end_time), c.tags?.title]);
const CHAPTERS = [
  [0, 0.8, TITLES[0]],
  [0.8, 2, TITLES[1]],
];

describe('a file with everything', () => {
  let input: string;
  beforeAll(() => {
    input = make(
      'in.mkv',
      ...[bars(2), tone(2), '-i', textFile('s.srt', SUBTITLES), '-i', textFile('m.txt', METADATA)],
      '-map 1 -map 0 -map 1 -map 2 -map_metadata 3 -map_chapters 3 -c:a:0 flac -c:a:1 pcm_s16le -c:s ass',
      '-metadata:s:a:0 language=deu -metadata:s:a:1 language=fra -metadata:s:s language=jpn',
      '-disposition:a:0 0 -disposition:a:1 default -disposition:s forced',
      ...['-attach', textFile('font.ttf', 'letters'), '-metadata:s:t:0 mimetype=font/ttf'],
      ...['-attach', [make('cover.png', bars(0.04))], '-metadata:s:t:1 mimetype=image/png'],
    );
  });

  const labels = (path: string) => {
    const found = probe(path);
    return [...found.of('audio'), ...found.of('subtitle')].map((s) => [s.codec_name, s.tags?.language]);
  };

  test('Matroska keeps it all, without a word', async () => {
    const { path, warnings } = await transcode(input, 'out.mkv');
    expect(warnings).toEqual([]);
    expect(labels(path)).toEqual(labels(input));
    for (const track of ['a:0', 'a:1', 's']) expect(packetsOf(path, track).equals(packetsOf(input, track))).toBe(true);
    expect(chaptersOf(path)).toEqual(CHAPTERS);
    const found = probe(path);
    expect(found.format.tags).toMatchObject({ title: 'A day out', creation_time: '2020-02-03T04:05:06.000000Z' });
    expect(found.of('audio').map((s) => s.disposition?.default)).toEqual([0, 1]);
    expect(found.of('subtitle')[0].disposition?.forced).toBe(1);
    expect(found.of('attachment')).toMatchObject([{ extradata_size: 7, tags: { filename: 'font.ttf' } }]);
    expect(found.streams.filter((s) => s.disposition?.attached_pic)).toMatchObject([{ codec_name: 'png', width: 64 }]);
  });

  test('MP4 converts what it can, names the rest, and can go back again', async () => {
    const { path, warnings } = await transcode(input, 'out.mp4');
    expect(labels(path)).toEqual([
      ['flac', 'deu'],
      ['aac', 'fra'],
      ['mov_text', 'jpn'],
    ]);
    expect(warnings).toEqual([
      expect.stringMatching(/audio track 2 \(pcm_s16le, fra\) was converted to aac/),
      expect.stringMatching(/subtitle track 3 \(ass, jpn\) was converted/),
      expect.stringMatching(/attachment font.ttf was dropped/),
    ]);
    const plainCues = SUBTITLES.replace(/<\/?i>/g, '') + '\n';
    for (const file of [path, (await transcode(path, 'again.mp4')).path, (await transcode(path, 'back.mkv')).path]) {
      expect(chaptersOf(file)).toEqual(CHAPTERS);
      expect(cuesOf(file)).toBe(plainCues);
      const found = probe(file);
      expect(found.of('subtitle')).toHaveLength(1);
      expect(found.streams.filter((s) => s.disposition?.attached_pic)).toHaveLength(1);
      expect(found.format.tags).toMatchObject({ title: 'A day out', creation_time: '2020-02-03T04:05:06.000000Z' });
    }
  });

  test('QuickTime has chapters too', async () => {
    expect(chaptersOf((await transcode(input, 'out.mov')).path)).toEqual(CHAPTERS);
  });

  test('WebM gets Opus and WebVTT', async () => {
    const { path } = await transcode(input, 'out.webm');
    expect(labels(path)).toEqual([
      ['opus', 'deu'],
      ['opus', 'fra'],
      ['webvtt', 'jpn'],
    ]);
    expect(cuesOf(path)).toContain('<i>Grüß</i> dich, A & B');
    expect(chaptersOf(path)).toEqual(CHAPTERS);
  });

  test.each(['out.ts', 'out.avi', 'out.gif', 'out.y4m', '%d.png'])('%s names all that it cannot hold', async (name) => {
    const warnings = (await transcode(input, name)).warnings.join();
    for (const lost of ['audio track 0', 'subtitle track 3', 'font.ttf', 'cover art', '2 chapters', 'creation_time']) {
      expect(warnings).toContain(lost);
    }
  });

  test('a cut moves the subtitles and chapters with it', async () => {
    const { path } = await transcode(input, 'out.mkv', { start: 0.4, duration: 1 });
    expect(chaptersOf(path)).toEqual([
      [0, 0.4, TITLES[0]],
      [0.4, 1, TITLES[1]],
    ]);
    expect(cuesOf(path).match(/.*-->.*/g)).toEqual(['00:00:00,000 --> 00:00:00,200', '00:00:00,600 --> 00:00:01,000']);
  });
});

test.each([
  ['out.mp4', 'aac'],
  ['out.webm', 'opus'],
  ['out.ts', 'ac3'],
])('surround sound converted for %s keeps its channels and stays in step', async (name, codec) => {
  const click = "-f lavfi -i aevalsrc='sin(4000*t)*between(t,0.5,0.6)':c=5.1(side):s=44100:d=1";
  const { path } = await transcode(make('in.mkv', bars(1), click, '-c:a pcm_s24le'), name);
  const found = probe(path);
  expect(found.of('audio')).toMatchObject([{ codec_name: codec, channels: 6 }]);
  const sound = ffmpeg('-copyts -i', [path], '-af aresample=8000:async=1:min_hard_comp=0:first_pts=0 -ac 1 -f u8 -');
  expect(Math.abs(sound.findIndex((level) => Math.abs(level - 128) > 40) / 8000 - found.times[0] - 0.5)).toBeLessThan(
    0.01,
  );
});

test.each(['out.mp4', 'out.ts'])("eight channels in QuickTime's own order are all converted for %s", async (name) => {
  const { path } = await transcode(make('in.mov', bars(), tone(), '-ac 8 -c:a pcm_s24le'), name);
  expect(probe(path).of('audio')).toMatchObject([{ channels: 8 }]);
});

test('sound whose channels change midway is converted whole', async () => {
  const parts = ['-ac 2', '-ac 6'].map((channels) => make('part.ts', bars(1.2), tone(1.2), `-c:a ac3 ${channels}`));
  writeFileSync(parts[0], Buffer.concat(parts.map((part) => readFileSync(part))));
  const { path } = await transcode(parts[0], 'out.webm');
  const sound = ffmpeg('-i', [path], '-ac 1 -ar 8000 -f u8 -');
  expect(sound.length / 8000).toBeCloseTo(2.4, 1);
  expect(sound.subarray(-4000).some((level) => level > 133)).toBe(true);
});

test('a damaged packet of sound is left out, and the job goes on', async () => {
  const input = make('in.ts', bars(1), tone(1), '-c:a aac');
  const bytes = readFileSync(input);
  // One AAC frame's header gets a sample rate that does not exist.
  bytes[bytes.indexOf('fff14c', bytes.length >> 1, 'hex') + 2] = 0x7c;
  writeFileSync(input, bytes);
  const { frames, warnings } = await transcode(input, 'out.mp4');
  expect([frames, warnings]).toEqual([25, [expect.stringContaining('damaged packets of audio track 1')]]);
});

test('closed captions stay with their frames', async () => {
  const input = make('in.m2v', bars(), '-g 1');
  const caption = '\0\0\x01\xb2GA94\x03\x41\xff\xfcHi\xff';
  const firstSlice = '\0\0\x01\x01';
  writeFileSync(input, readFileSync(input, 'latin1').replaceAll(firstSlice, caption + firstSlice), 'latin1');
  const { path, warnings } = await transcode(input, 'out.mp4');
  expect(probe(path).frames.filter((frame) => JSON.stringify(frame).includes('Closed Captions'))).toHaveLength(10);
  expect(warnings).toEqual([]);
});

test('tags with no box in MP4, and a time code, are kept', async () => {
  const input = make(
    'in.mov',
    bars(),
    '-metadata camera_owner=Nobody -movflags use_metadata_tags -timecode 01:02:03:04',
  );
  const { path, warnings } = await transcode(input, 'out.mov');
  expect(probe(path).format.tags).toMatchObject({ camera_owner: 'Nobody' });
  expect(probe(path).of('data')).toMatchObject([{ tags: { timecode: '01:02:03:04' } }]);
  expect(warnings).toEqual([]);
});

test("a phone's private track is dropped by name", async () => {
  const input = make('in.mov', bars(), '-timecode 01:02:03:04');
  writeFileSync(input, readFileSync(input, 'latin1').replaceAll('tmcd', 'mebx'), 'latin1');
  expect((await transcode(input, 'out.mov')).warnings).toEqual([expect.stringContaining('data track 1 (mebx')]);
});

test('a second video track is copied, with a warning that it was not filtered', async () => {
  const input = make('in.mkv', bars(0.4, '32x32'), bars(), '-map 0 -map 1 -disposition:v:0 0 -disposition:v:1 default');
  const { path, warnings } = await transcode(input, 'out.mkv');
  expect(
    probe(path)
      .of('video')
      .map(({ width }) => width),
  ).toEqual([64, 32]);
  expect(packetsOf(path, 'v:1').equals(packetsOf(input, 'v:0'))).toBe(true);
  expect(warnings).toEqual(['video track 0 (h264) was copied, not filtered']);
});

test('sound is kept from a pipe, which can be read only once', async () => {
  const input = make('in.mkv', bars(1), tone(1.5), '-c:a flac');
  const pipe = join(scratch(), 'pipe');
  await start('mkfifo', [pipe]).done;
  const [{ path }] = await Promise.all([transcode(pipe, 'out.mkv'), start('cp', [input, pipe]).done]);
  expect(packetsOf(path, 'a').equals(packetsOf(input, 'a'))).toBe(true);
});
