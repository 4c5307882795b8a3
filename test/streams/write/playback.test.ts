import { readFileSync, writeFileSync } from 'node:fs';
import { Codec } from 'node-av/lib';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { box, mapSampleTables } from '../../../streams/write/container/mp4/boxes.js';
import { indexInFront } from '../../../streams/write/container/mp4/finish.js';
import { qualityOf } from '../../../streams/write/video/qualities.js';
import { planWriter } from '../../../streams/write/encode.js';
import { checkEncoderOptions, findVideoEncoder } from '../../../streams/write/video/encoder-settings.js';
import { mediaInfo } from '../../support/files.js';
import { bars, ffmpeg, framesOf, make, meanError, pixels, probe, tone, transcode } from '../../support/media.js';

const soundOf = (path: string) => ffmpeg('-i', [path], '-map 0:a -f s32le -');

describe('the order of fields', () => {
  const tape = (order: string) => make('in.mpg', bars(0.4), `-vf setfield=${order} -flags +ildct+ilme -c:v mpeg2video`);

  test.each([
    ['out.mp4', undefined],
    ['out.mkv', undefined],
    ['out.ts', undefined],
    ['out.avi', undefined],
    ['out.mpg', undefined],
    ['out.mov', 'prores_ks'],
    ['out.mkv', 'ffv1'],
  ])('is right from the first frame on in %s with %s', async (name, codec) => {
    for (const order of ['bff', 'tff']) {
      const { path } = await transcode(tape(order), name, { codec });
      expect(probe(path).frames.map((frame) => frame.top_field_first)).toEqual(Array(10).fill(Number(order === 'tff')));
      expect(mediaInfo(path)).toMatchObject([{ ScanOrder: order.toUpperCase() }]);
      expect(JSON.stringify(mediaInfo(path)).toLowerCase()).not.toContain(order === 'bff' ? 'tff' : 'bff');
    }
  });

  test('of a DV tape is bottom first', async () => {
    const input = make('in.dv', '-f lavfi -i testsrc2=s=720x576:d=0.12 -vf setfield=bff -pix_fmt yuv420p');
    expect(mediaInfo((await transcode(input, 'out.mp4')).path)).toMatchObject([{ ScanOrder: 'BFF' }]);
  });
});

describe('tags', () => {
  const named = (name: string) =>
    make(name, bars(), tone(), '-map 0 -map 1 -map 1 -c:a aac -metadata:s:a:0 title=Game -metadata:s:a:1 title=Mic');

  test.each([
    ['in.mp4', 'out.mp4'],
    ['in.mp4', 'out.mkv'],
    ['in.mkv', 'out.mov'],
  ])("keep the tracks' names from %s to %s", async (from, to) => {
    const { path, warnings } = await transcode(named(from), to);
    expect([mediaInfo(path, 'Audio').map(({ Title }) => Title), warnings]).toEqual([['Game', 'Mic'], []]);
  });

  test.each([
    ['deu', 'de'],
    ['fre', 'fr'],
    ['swe', 'sv'],
    ['hrv', 'hr'],
  ])('keep the language %s through QuickTime and back', async (code, short) => {
    const input = make('in.mkv', bars(), tone(), `-c:a aac -metadata:s:a language=${code}`);
    const { path } = await transcode(input, 'out.mov');
    expect(mediaInfo(path, 'Audio')).toMatchObject([{ Language: short }]);
    expect(mediaInfo((await transcode(path, 'out.mp4')).path, 'Audio')).toMatchObject([{ Language: short }]);
  });

  test.each(['out.mp4', 'out.mov'])(
    "keep a phone's place and make in their boxes, beside its keys, in %s",
    async (name) => {
      const tags = 'location=+48.8584+002.2945/ make=Acme com.android.version=14 title=Tower'.split(' ');
      const input = make('in.mp4', bars(), ...tags.map((tag) => `-metadata ${tag}`), '-movflags use_metadata_tags');
      const { path, warnings } = await transcode(input, name);
      const file = readFileSync(path, 'latin1');
      expect(file).toMatch(/©xyz.{4}\+48\.8584\+002\.2945\//s);
      expect(file).toMatch(/©mak.{4}Acme/s);
      expect(mediaInfo(path, 'General')).toMatchObject([{ Title: 'Tower', com_android_version: '14' }]);
      expect(probe(path).format.tags).toMatchObject({ location: '+48.8584+002.2945/', 'com.android.version': '14' });
      expect(warnings).toEqual([]);
    },
  );
});

describe("a camera's uncompressed sound", () => {
  test.each([
    ['pcm_s16be', 'Big', '16'],
    ['pcm_s16le', 'Little', '16'],
    ['pcm_s24be', 'Big', '24'],
    ['pcm_s24le', 'Little', '24'],
  ])('is copied from MP4 to MP4 as %s', async (codec, order, bits) => {
    const input = make('in.MP4', bars(), tone(), `-c:a ${codec} -ac 2 -f mov -brand XAVC`);
    const { path, warnings } = await transcode(input, 'out.mp4');
    expect(soundOf(path).equals(soundOf(input))).toBe(true);
    expect(mediaInfo(path, 'Audio')).toMatchObject([
      { Format: 'PCM', Format_Settings_Endianness: order, BitDepth: bits },
    ]);
    expect(warnings).toEqual([expect.stringMatching(`refuse ${codec} sound; --compatible`)]);
  });

  test("stays uncompressed in MOV when it is a disc's kind", async () => {
    const input = make('in.vob', bars(), tone(), '-c:a pcm_dvd -ac 2');
    expect(soundOf((await transcode(input, 'out.mov')).path).equals(soundOf(input))).toBe(true);
  });
});

describe('the index', () => {
  test.each(['out.mp4', 'out.mov', 'out.m4v', 'out.3gp'])('comes first in %s', async (name) => {
    // Noise, so that the data is moved in several pieces.
    const noise = name === 'out.mp4' ? '-vf scale=640:480,noise=alls=90:allf=t' : '';
    const input = make('in.mkv', bars(0.6), tone(0.6), noise, '-c:v rawvideo -c:a pcm_s16le');
    const { path } = await transcode(input, name, { crf: 0, encoderOptions: { preset: 'ultrafast' } });
    expect(mediaInfo(path, 'General')).toMatchObject([{ IsStreamable: 'Yes' }]);
    expect(pixels(path).equals(pixels(input))).toBe(true);
    if (noise) expect(readFileSync(path).length).toBeGreaterThan(5 << 20);
  });

  test('gets wider offsets where moving would take them past 4 GB', () => {
    const movie = box('moov', box('trak', box('mdia', box('minf', box('stbl', box('stco', 0, 2, 48, 2 ** 32 - 9))))));
    const index = indexInFront(movie, 2 ** 32 - 1);
    const tables: Buffer[] = [];
    mapSampleTables(index, (table) => (tables.push(table), table));
    expect(tables).toEqual([box('co64', 0, 2, 0, 48 + index.length, 1, index.length - 9)]);
  });
});

describe('encoders', () => {
  afterEach(() => vi.restoreAllMocks());

  test.each([
    ['yuv422p', 'high', 'yuv420p'],
    ['yuv422p10le', 'high10', 'yuv420p10le'],
    ['yuv444p10le', 'high', 'yuv420p'],
  ])('that refuse %s, as the profile %s does, get %s', async (format, profile, written) => {
    const input = make('in.y4m', bars(), `-pix_fmt ${format} -strict -1`);
    const { path, warnings } = await transcode(input, 'out.mkv', { codec: 'libx264', encoderOptions: { profile } });
    expect(probe(path).video.pix_fmt).toBe(written);
    expect(warnings).toEqual([expect.stringMatching(/became \d+-bit 4:2:0/)]);
  });

  test.each(['av1_vaapi', 'vp9_vaapi', 'av1_amf', 'av1_vulkan'])(
    'such as %s take a crf, in options they have',
    async (codec) => {
      await planWriter('out.mkv', { codec, crf: 30 });
      const encoderOptions = qualityOf(codec)!.options(30);
      expect(Object.values(encoderOptions)).toContain(120);
      expect(() => checkEncoderOptions(findVideoEncoder(codec), { encoderOptions })).not.toThrow();
    },
  );

  test("VideoToolbox takes a crf on Apple's processors, on its reversed scale", () => {
    const percent = (crf: number) => Number(qualityOf('hevc_videotoolbox', 'arm64')!.options(crf).global_quality) / 118;
    expect([percent(0), percent(50), qualityOf('h264_videotoolbox', 'x64')]).toEqual([100, 1, undefined]);
  });

  test('Ogg gets VP8 from a build with no Theora', async () => {
    const find = Codec.findEncoderByName.bind(Codec);
    vi.spyOn(Codec, 'findEncoderByName').mockImplementation((name) => (name === 'libtheora' ? null : find(name)));
    const input = make('in.y4m', bars());
    const { path } = await transcode(input, 'out.ogv');
    expect(probe(path).video.codec_name).toBe('vp8');
    expect(meanError(pixels(path), pixels(input))).toBeLessThan(2);
  });

  test('14-bit grey goes into Y4M as 16 bits, which FFmpeg can read', async () => {
    const input = make('in.y4m', bars(0.04));
    const samples = Buffer.from(new Uint16Array([0, 4096, 8192, 16383]).buffer);
    writeFileSync(input, Buffer.concat([Buffer.from('YUV4MPEG2 W2 H2 F25:1 Cmono14\nFRAME\n'), samples]));
    const { path, warnings } = await transcode(input, 'out.y4m');
    expect([probe(path).video.pix_fmt, warnings]).toEqual([
      'gray16le',
      [expect.stringContaining('became 16-bit grey')],
    ]);
    expect([...(await framesOf(path))[0].planes[0]].map((value) => value >> 2)).toEqual([0, 4096, 8192, 16383]);
  });
});
