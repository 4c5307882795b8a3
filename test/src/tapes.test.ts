import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { lastValueFrom, toArray } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { decode, deinterlace, denoiseFile, detelecine, filter } from '../../src/index.js';
import { clean, gapsOf, mediaInfo, softTelecined } from '../support/files.js';
import { ffmpeg, framesOf, hushframe, make, meanError, pixels, probe, scratch, tone } from '../support/media.js';

/** Smooth stripes that move sideways by two pixels a frame. */
const scene = (rate: string, frames: number) =>
  `-f lavfi -i color=s=128x96:r=${rate},trim=end_frame=${frames},format=yuv420p,geq=lum='128+60*sin((X-2*N)/3)+40*sin(Y/9)':cb=128:cr=128`;
const weave = (order: string) => `-vf interlace=scan=${order}:lowpass=0`;
const LOSSLESS = '--strength 0 --codec ffv1';

async function warningsOf(input: string, options = {}): Promise<string[]> {
  const warnings: string[] = [];
  await framesOf(input, { ...options, onWarning: (message) => warnings.push(message) });
  return warnings;
}

describe('fields', () => {
  const unflagged = (order: string) => make('in.y4m', scene('50', 24), `${weave(order)},setfield=prog`);

  test.each([
    ['tff', 'top'],
    ['bff', 'bottom'],
  ])('that are %s with no flag get a warning, and --fields %s flags them', async (order, name) => {
    const input = unflagged(order);
    expect((await clean(input, 'out.mkv')).warnings).toEqual([expect.stringMatching(`combed.*add --fields ${name}$`)]);
    const { path, warnings } = await clean(input, 'out.mp4', `--fields ${name}`);
    expect([mediaInfo(path), warnings]).toMatchObject([[{ ScanOrder: order.toUpperCase() }], []]);
  });

  test('are filtered apart once they are stated', async () => {
    const [flagged, stated] = [join(scratch(), 'a.y4m'), join(scratch(), 'b.y4m')];
    await denoiseFile(make('in.y4m', scene('50', 24), weave('bff')), flagged, { sigma: 9, engine: 'cpu' });
    await denoiseFile(unflagged('bff'), stated, { sigma: 9, engine: 'cpu', fields: 'bottom' });
    expect(readFileSync(stated).equals(readFileSync(flagged))).toBe(true);
  });

  test('that are flagged wrongly get a warning too, and those flagged rightly or absent get none', async () => {
    const wrong = make('in.y4m', scene('50', 24), `${weave('bff')},setfield=tff,noise=alls=12:allf=t`);
    expect(await warningsOf(wrong)).toEqual([expect.stringMatching(/the other way round; add --fields bottom/)]);
    expect((await framesOf(wrong, { fields: 'progressive' }))[0].fields).toBe('progressive');
    expect(await warningsOf(make('in.y4m', scene('50', 24), weave('bff')))).toEqual([]);
    expect(await warningsOf(make('in.y4m', scene('25', 15), '-vf noise=alls=30:allf=t'))).toEqual([]);
  });

  test.each(['tff', 'bff'])('become a frame each with --bob, in the order %s', async (order) => {
    const input = make('in.mkv', scene('60000/1001', 24), tone(1), weave(order), '-c:v ffv1 -c:a flac');
    const { path, warnings } = await clean(input, 'out.mp4', '--bob --strength 0 --crf 0');
    expect(mediaInfo(path)).toMatchObject([{ FrameRate_Mode: 'CFR', FrameRate: '59.940', ScanType: 'Progressive' }]);
    expect(meanError(pixels(path), pixels(make('whole.y4m', scene('60000/1001', 24))))).toBeLessThan(1);
    expect([Number(probe(path).of('audio')[0].duration), warnings]).toEqual([1, []]);
  });

  test('stay a frame a pair with --deinterlace, even just before the input', async () => {
    const [input, path] = [make('in.avi', scene('50', 24), weave('tff'), '-c:v ffv1'), join(scratch(), 'out.mkv')];
    expect((await hushframe(['--deinterlace', input, '-o', path])).status).toBe(0);
    expect(probe(path).times).toEqual(probe(input).times);
    const frames = await lastValueFrom(decode(input).pipe(deinterlace({ bob: true }), toArray()));
    expect(frames.map(({ time }) => Math.round(time * 50))).toEqual([...Array(24).keys()]);
  });
});

describe('inverse telecine', () => {
  const film = scene('24000/1001', 24);

  test.each([
    ['top', 'yuv420p', ''],
    ['bottom', 'yuv422p10le', '--fields bottom'],
  ])("gets the film's very frames back, %s field first in %s", async (first, format, flags) => {
    const pulldown = `-vf format=${format},telecine=first_field=${first},setfield=prog`;
    const input = make('in.mkv', film, tone(1.5), pulldown, '-c:v ffv1 -c:a flac');
    expect((await warningsOf(input)).join()).toContain(`--fields ${first}, and --detelecine`);
    const { path, warnings } = await clean(input, 'out.mkv', `--detelecine ${LOSSLESS} ${flags}`);
    expect(pixels(path).equals(ffmpeg(film, `-pix_fmt ${format} -f rawvideo -`))).toBe(true);
    expect([gapsOf(path), probe(path).format.duration, warnings]).toEqual([[41, 42], '1.500000', []]);
  });

  test('comes before the denoiser, and gives a constant rate', async () => {
    const input = make('in.mkv', film, '-vf telecine -c:v ffv1');
    const [path, direct] = [join(scratch(), 'out.mp4'), join(scratch(), 'direct.mp4')];
    const options = { sigma: 9, crf: 0, engine: 'cpu' } as const;
    const report = await denoiseFile(input, path, { ...options, detelecine: true });
    await denoiseFile(make('film.y4m', film), direct, options);
    expect(pixels(path).equals(pixels(direct))).toBe(true);
    expect(report.frames).toEqual({ read: 30, written: 24 });
    expect(mediaInfo(path)).toMatchObject([{ FrameRate_Mode: 'CFR', FrameRate: '23.976' }]);
  });

  test('drops no frame of film that is whole already, or of PAL', async () => {
    const count = async (input: string) => (await lastValueFrom(decode(input).pipe(detelecine(), toArray()))).length;
    expect(await count(softTelecined('in.vob', 40))).toBe(40);
    expect(await count(softTelecined('in.vob', 40, { videoFrames: 30 }))).toBe(24 + 40);
    expect(await count(make('in.y4m', scene('25', 20)))).toBe(20);
  });
});

describe('cropping and resizing with only Node', () => {
  const boxed = (name: string, ...flags: string[]) =>
    make(name, scene('25', 30), '-vf fade=in:5:10,pad=160:120:12:8,noise=alls=4:allf=t,setsar=4/3', ...flags);

  test.each(['yuv420p', 'yuv422p10le', 'bgr0'])(
    'crop=auto finds the bars behind a black opening in %s',
    async (format) => {
      const input = boxed('in.mkv', `-c:v ffv1 -pix_fmt ${format}`);
      const { path } = await clean(input, 'out.mkv', '--filter crop=auto --codec ffv1 --duration 0.4');
      expect(pixels(path).equals(ffmpeg('-i', [input], '-vf crop=128:96:12:8 -frames:v 10 -f rawvideo -'))).toBe(true);
      expect(probe(path).video.sample_aspect_ratio).toBe('4:3');
    },
  );

  test('crop=auto works on a pipe, in the library, and in the segments of a batch', async () => {
    const input = boxed('in.y4m');
    const { stdout } = await hushframe('- -o - --filter crop=auto'.split(' '), { input: readFileSync(input) });
    expect(stdout.toString('latin1', 0, 30)).toContain('W128 H96');
    const frames = await lastValueFrom(decode(input).pipe(filter('crop=auto', { engine: 'cpu' }), toArray()));
    expect(frames.map(({ format }) => format.width)).toEqual(Array(30).fill(128));

    const [folder, flags] = [scratch(), '--segment 0.3 --filter crop=auto --bob --fields top --engine cpu'.split(' ')];
    const { stderr } = await hushframe(['batch', boxed('in.mkv', '-g 5'), '--out-dir', folder, ...flags]);
    expect(stderr).not.toMatch(/warning|error/);
    expect(probe(join(folder, 'in.mkv')).frames.map(({ height }) => height)).toEqual(Array(60).fill(96));
  });

  test('crop keeps each field on its rows', async () => {
    const input = make('in.y4m', scene('50', 4), weave('bff'));
    const { path } = await clean(input, 'out.y4m', '--filter crop=64:40:2:6');
    expect(pixels(path).equals(ffmpeg('-i', [input], '-vf crop=64:40:2:4 -f rawvideo -'))).toBe(true);
  });

  test.each([
    ['1280x720', 'bt709', 'resize=640:-1,unsharp=5:5:1', 'BT.709'],
    ['1280x720', 'bt709', 'crop=1280:536', 'BT.709'],
    ['640x360', 'bt601', 'resize=-2:720', 'BT.601'],
    ['640x360', 'bt601', 'resize=320:-1', undefined],
  ])('an untagged %s picture in %s keeps its colours through %s', async (size, matrix, chain, stated) => {
    const green = `-f lavfi -i color=0x20c020:s=${size}:d=0.04,format=rgb24 -vf scale=out_color_matrix=${matrix}`;
    const { path, warnings } = await clean(make('in.mp4', green, '-pix_fmt yuv420p'), 'out.mp4', `--filter ${chain}`);
    expect([mediaInfo(path)[0].matrix_coefficients, warnings]).toEqual([stated, []]);
    expect(Math.abs(pixels(path, 'rgb24')[1] - 0xc0)).toBeLessThan(3);
  });

  test.each([
    ['1280x720', 'bt709', 'resize=64:-1', 'bt601'],
    ['64x36', 'bt601', 'resize=-2:720', 'bt709'],
  ])('an untagged %s picture in %s goes through %s into Y4M as %s', async (size, matrix, chain, guessed) => {
    const green = `-f lavfi -i color=0x20c020:s=${size}:d=0.08,format=rgb24 -vf scale=out_color_matrix=${matrix}`;
    const path = join(scratch(), 'out.y4m');
    const input = make('in.y4m', green, '-pix_fmt yuv420p');
    const { warnings } = await denoiseFile(input, path, { filter: chain, engine: 'cpu' });
    const shown = ffmpeg('-i', [path], `-vf scale=in_color_matrix=${guessed} -pix_fmt rgb24 -f rawvideo -`);
    expect(Math.max(...[shown[1], shown.at(-2)!].map((level) => Math.abs(level - 0xc0)))).toBeLessThan(3);
    expect(warnings).toEqual([]);
  });
});
