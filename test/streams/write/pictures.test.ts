import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { withExif } from '../../../streams/av/side-data.js';
import { bars, ffmpeg, filesIn, framesOf, make, meanError, pixels, probe, transcode } from '../../support/media.js';

const pick = (from: object, keys: string[]) => Object.entries(from).filter(([key]) => keys.includes(key));
const WITH_ALPHA = "-vf format=yuva444p,geq=lum='p(X,Y)':a='4*X'";

describe('samples', () => {
  test.each(['yuv420p', 'yuv410p', 'yuv411p', 'yuv440p', 'yuv422p10le', 'yuv444p16le', 'gray', 'gray12le', 'gbrp10le'])(
    '%s at an odd size comes through a lossless codec exactly',
    async (format) => {
      const input = make('in.mkv', bars(0.12), `-vf scale=37:21 -pix_fmt ${format} -c:v ffv1`);
      const { path, warnings } = await transcode(input, 'out.mkv', { codec: 'ffv1' });
      expect(probe(path).video.pix_fmt).toBe(format);
      expect(pixels(path).equals(pixels(input))).toBe(true);
      expect(warnings).toEqual([]);
    },
  );

  test.each([
    ['yuyv422', 'yuv422p'],
    ['nv12', 'yuv420p'],
    ['bgr24', 'rgb24'],
    ['rgb48be', 'rgb48le'],
    ['gray16be', 'gray16le'],
    ['pal8', 'rgba'],
    ['ya8', 'rgba'],
  ])('packed %s is unpacked without loss', async (format, common) => {
    const input = make('in.nut', bars(0.12), `-pix_fmt ${format} -c:v rawvideo`);
    const { path } = await transcode(input, 'out.mkv', { codec: 'ffv1' });
    expect(pixels(path, common).equals(pixels(input, common))).toBe(true);
  });

  test.each([
    ['yuv420p', 'out.mp4', 'h264', 'yuv420p'],
    ['yuv444p', 'out.MKV', 'h264', 'yuv444p'],
    ['yuv420p10le', 'out.mov', 'hevc', 'yuv420p10le'],
    ['yuv422p12le', 'out.mp4', 'hevc', 'yuv422p12le'],
    ['yuv444p16le', 'out.mkv', 'ffv1', 'yuv444p16le'],
    ['yuv420p10le', 'out.webm', 'vp9', 'yuv420p10le'],
    ['yuv420p', 'out.ts', 'h264', 'yuv420p'],
    ['yuv420p', 'out.avi', 'h264', 'yuv420p'],
    ['yuv420p', 'out.mpg', 'mpeg2video', 'yuv420p'],
    ['yuv420p', 'out.flv', 'h264', 'yuv420p'],
    ['yuv420p', 'out.ogv', 'theora', 'yuv420p'],
    ['yuv420p', 'out.wmv', 'msmpeg4v3', 'yuv420p'],
    ['yuv420p', 'out.mxf', 'mpeg2video', 'yuv420p'],
  ])('%s into %s becomes %s of high quality', async (format, name, codec, written) => {
    const input = make('in.y4m', bars(0.4, '128x96'), `-pix_fmt ${format} -strict -1`);
    const { path, warnings } = await transcode(input, name);
    expect(probe(path).video).toMatchObject({ codec_name: codec, pix_fmt: written });
    expect(meanError(pixels(path, 'yuv420p'), pixels(input, 'yuv420p'))).toBeLessThan(2);
    expect(warnings).toEqual(format === 'yuv422p12le' ? [expect.stringContaining('--compatible')] : []);
  });

  test.each([
    ['yuv411p', 'yuv422p', /4:1:1 became 8-bit 4:2:2/],
    ['yuv420p16le', 'yuv420p12le', /16-bit 4:2:0 became 12-bit/],
    ['bgr0', 'yuv444p', /RGB became 8-bit 4:4:4/],
  ])(
    '%s, which MP4 cannot hold, is converted with a warning and keeps its colours',
    async (format, written, warning) => {
      const input = make('in.mkv', '-f lavfi -i color=0xc04020:s=64x64:d=0.12', `-pix_fmt ${format} -c:v ffv1`);
      const { path, warnings } = await transcode(input, 'out.mp4');
      expect(probe(path).video.pix_fmt).toBe(written);
      expect(warnings).toEqual([expect.stringMatching(warning), expect.stringContaining('--compatible')]);
      expect(meanError(pixels(path, 'rgb24'), pixels(input, 'rgb24'))).toBeLessThan(2);
    },
  );

  test.each([
    [1, '64x48'],
    [2, '64x48'],
    [3, '8x8'],
  ])('%i deep frames of %s, which trouble x265, are written', async (frames, size) => {
    const input = make('in.y4m', bars(frames / 25), `-s ${size} -pix_fmt yuv420p10le -strict -1`);
    const { times, video } = probe((await transcode(input, 'out.mp4')).path);
    expect([times, video.pix_fmt]).toEqual([[0, 0.04, 0.08].slice(0, frames), 'yuv420p10le']);
  });

  test('an odd size is kept where the codec allows, and otherwise padded with a warning', async () => {
    const input = make('in.y4m', bars(0.12), '-vf scale=61:45 -pix_fmt yuv420p');
    expect(probe((await transcode(input, 'out.webm')).path).video).toMatchObject({ width: 61, height: 45 });
    const { path, warnings } = await transcode(input, 'out.mp4', { crf: 0 });
    expect(warnings).toEqual([expect.stringContaining('61x45 became 62x46')]);
    const [[before], [after]] = [await framesOf(input), await framesOf(path)];
    const expected = after.planes[0].map(
      (_, i) => before.planes[0][Math.min((i / 62) | 0, 44) * 61 + Math.min(i % 62, 60)],
    );
    expect(after.planes).toEqual([expected, before.planes[1], before.planes[2]]);
  });

  test.each(['out.mkv', 'out.mov', 'out.webm'])('alpha is kept in %s', async (name) => {
    const input = make('in.mkv', bars(0.12), WITH_ALPHA, '-pix_fmt yuva420p -c:v ffv1');
    const { path } = await transcode(input, name);
    const alphaOf = (file: string) =>
      pixels(file, 'rgba', file.endsWith('webm') ? '-c:v libvpx-vp9' : '').filter((_, i) => i % 4 === 3);
    expect(meanError(alphaOf(path), alphaOf(input))).toBeLessThan(1);
  });

  test("WebM's alpha is read, and a warning says when it is dropped", async () => {
    const input = make('in.webm', bars(0.12), WITH_ALPHA, '-pix_fmt yuva420p');
    expect((await transcode(input, 'out.mp4')).warnings).toEqual([expect.stringContaining('alpha was dropped')]);
  });

  test('a size and depth that change midway are brought back to the first', async () => {
    const parts = [make('a.h264', bars(0.2)), make('b.h264', bars(0.2, '96x64'), '-pix_fmt yuv422p10le')];
    const input = join(dirname(parts[0]), 'both.h264');
    writeFileSync(input, Buffer.concat(parts.map((part) => readFileSync(part))));
    for (const name of ['out.mp4', 'out.y4m']) {
      const { path, warnings } = await transcode(input, name);
      expect(probe(path).frames.map(({ width, pix_fmt }) => [width, pix_fmt])).toEqual(Array(10).fill([64, 'yuv420p']));
      expect(warnings).toEqual([expect.stringContaining('changes to 96x64 10-bit 4:2:2 at 0.200 s')]);
    }
  });
});

describe('what the samples mean', () => {
  const COLOUR = ['color_range', 'color_space', 'color_transfer', 'color_primaries', 'sample_aspect_ratio'];

  test.each(['out.mp4', 'out.mkv', 'out.webm'])('range, colour and pixel aspect are kept in %s', async (name) => {
    const tags = '-color_range pc -colorspace smpte170m -color_trc gamma28 -color_primaries bt470bg';
    const input = make('in.mkv', bars(0.12), '-vf setsar=3/2', tags);
    const { path, warnings } = await transcode(input, name);
    expect(pick(probe(path).video, COLOUR)).toEqual(pick(probe(input).video, COLOUR));
    expect(pick(probe(path).video, COLOUR)).toHaveLength(COLOUR.length);
    expect(warnings).toEqual([]);
  });

  test('HDR10 metadata is kept, and named where it cannot be', async () => {
    const display = 'master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)';
    const tags = '-pix_fmt yuv420p10le -colorspace bt2020nc -color_trc smpte2084 -color_primaries bt2020';
    const input = make(
      'in.mp4',
      bars(0.12),
      tags,
      `-c:v libx265 -x265-params log-level=none:${display}:max-cll=900,300`,
    );
    const hdrOf = (path: string) =>
      probe(path).frames[0].side_data_list?.filter((d) => d.max_luminance ?? d.max_content);
    expect(hdrOf(input)).toHaveLength(2);
    const { path, warnings } = await transcode(input, 'out.mp4');
    expect(hdrOf(path)).toEqual(hdrOf(input));
    expect(probe(path).video).toMatchObject({ color_transfer: 'smpte2084', codec_tag_string: 'hvc1' });
    expect(warnings).toEqual([]);
    expect((await transcode(input, 'out.ivf')).warnings.join()).toMatch(/mastering luminance.*content light level/);
  });

  test('Dolby Vision data is dropped by name', async () => {
    const input = make('in.mp4', bars(0.12));
    // Turns the sample entry's bit rate box into a profile 8.4 configuration.
    const file = readFileSync(input);
    file.write('dvvC\x01\x00\x10\x0d\x40', file.indexOf('btrt'), 'latin1');
    writeFileSync(input, file);
    expect((await transcode(input, 'out.mp4')).warnings).toEqual([
      expect.stringContaining('Dolby Vision data was dropped'),
    ]);
  });

  test.each([90, 180, 270])(
    'a rotation of %i is kept as it is, or turned into the pixels of an image',
    async (angle) => {
      const input = make('in.mp4', '-i', [make('flat.mp4', bars(0.04))], `-c copy -metadata:s:v rotate=${angle}`);
      const { path, warnings } = await transcode(input, 'out.mov');
      expect(probe(path).video).toMatchObject({ width: 64, side_data_list: probe(input).video.side_data_list });
      expect(warnings).toEqual([]);
      const image = await transcode(input, 'out.png');
      expect(image.warnings.join()).toContain('turned upright');
      expect(meanError(pixels(image.path, 'gray'), ffmpeg('-i', [input], '-pix_fmt gray -f rawvideo -'))).toBeLessThan(
        3,
      );
    },
  );

  test.each([
    ['tff', 'yuv420p', 1],
    ['bff', 'yuv422p10le', 0],
  ])('%s interlacing of %s is kept', async (order, format, topFirst) => {
    const input = make('in.mkv', bars(0.2), `-vf setfield=${order} -flags +ildct -pix_fmt ${format}`);
    for (const name of ['out.mp4', 'out.y4m']) {
      const { frames } = probe((await transcode(input, name)).path);
      expect(frames[4]).toMatchObject({ interlaced_frame: 1, top_field_first: topFirst, pix_fmt: format });
    }
    expect((await transcode(input, 'out.webm')).warnings.join()).toContain('interlaced fields');
  });
});

describe('images', () => {
  test.each(['rgb24', 'rgba', 'gray16be'])('a %s PNG comes through exactly', async (format) => {
    const input = make('in.png', bars(0.04), `-pix_fmt ${format}`);
    const { path, warnings } = await transcode(input, 'out.png');
    expect(pixels(path).equals(pixels(input))).toBe(true);
    expect(warnings).toEqual([]);
  });

  test.each(['out.jpg', 'out.tiff', 'out.bmp', 'out.webp', 'out.gif'])('HD colours stay true in %s', async (name) => {
    const input = make(
      'in.mp4',
      '-f lavfi -i color=0x30b050:s=64x48:d=0.04 -vf scale=out_color_matrix=bt709 -colorspace bt709',
    );
    const { path } = await transcode(input, name);
    expect(meanError(pixels(path, 'rgb24'), pixels(input, 'rgb24'))).toBeLessThan(2.5);
  });

  test('a photograph keeps its Exif data, and is turned only once', async () => {
    const input = make('in.jpg', bars(0.04));
    // Two entries: an orientation of a quarter turn, and a date that follows them.
    const entries = '0200' + '120103000100000006000000' + '320102001400000026000000' + '00000000';
    const exif = Buffer.concat([
      Buffer.from(`49492a0008000000${entries}`, 'hex'),
      Buffer.from('2020:01:02 03:04:05\0'),
    ]);
    writeFileSync(input, withExif(readFileSync(input), exif));
    expect(probe(input).frames[0].side_data_list).toMatchObject([{ rotation: -90 }]);
    for (const name of ['out.jpg', 'out.png']) {
      const { path, warnings } = await transcode(input, name);
      const [{ format, stream }] = await framesOf(path);
      expect([format.width, stream.rotation]).toEqual([48, 0]);
      expect(readFileSync(path, 'latin1')).toContain('2020:01:02 03:04:05');
      expect(warnings.join()).not.toContain('Exif');
    }
  });

  test('a sequence keeps its numbers, takes a frame rate, and warns of a gap', async () => {
    const pattern = make('shot %03d.png', bars(0.2), '-start_number 98');
    const { path } = await transcode(pattern, '100% %04d.png');
    expect(filesIn(dirname(path))).toEqual(['0098', '0099', '0100', '0101', '0102'].map((n) => `100% ${n}.png`));
    expect((await framesOf(path)).map(({ planes }) => planes)).toEqual(
      (await framesOf(pattern)).map(({ planes }) => planes),
    );

    rmSync(join(dirname(pattern), 'shot 101.png'));
    const video = await transcode(pattern, 'out.mkv', { frameRate: 10, codec: 'ffv1' });
    expect(probe(video.path).times).toEqual([0, 0.1, 0.2, 0.3]);
    expect(video.warnings).toEqual([expect.stringContaining('shot 101.png is missing; the rest follow')]);
  });

  test('a file whose name looks like a pattern is read as itself', async () => {
    const input = make('in.png', bars(0.04));
    const renamed = join(dirname(input), 'in%d.png');
    renameSync(input, renamed);
    expect(await framesOf(renamed)).toHaveLength(1);
  });

  test('many frames are not squeezed into one image', async () => {
    await expect(transcode(make('in.y4m', bars()), 'out.png')).rejects.toThrow(/holds one frame.*--start/);
  });
});
