import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { crc32, deflateSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { denoiseFile } from '../../../src/index.js';
import { withExif } from '../../../streams/av/side-data.js';
import {
  bars,
  ffmpeg,
  filesIn,
  framesOf,
  make,
  pixels,
  probe,
  ROOT,
  scratch,
  start,
  transcode,
} from '../../support/media.js';

describe('many images', () => {
  const originals = make('%d.png', '-f lavfi -i color=s=16x16:d=0.24 -vf format=gray,geq=10*N');

  /** Images that get brighter in the order of these names. */
  function folderOf(...names: string[]): string {
    const folder = join(scratch(), '[2020] trip');
    names.forEach((name, i) => {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      copyFileSync(originals.replace('%d', String(i + 1)), join(folder, name));
    });
    return folder;
  }

  async function read(input: string, start?: number) {
    const warnings: string[] = [];
    const frames = await framesOf(input, { start, onWarning: (message) => warnings.push(message) });
    return [frames.map(({ planes }) => planes[0][0] / 10), warnings];
  }

  test.each([
    ['G%07d.PNG', 'G0009998.PNG G0009999.PNG G0010001.PNG G0010002.PNG'],
    ['IMG_%04d.PNG', 'IMG_9998.PNG IMG_9999.PNG IMG_0001.PNG IMG_0002.PNG'],
    ['', 'IMG_9998.PNG IMG_9999.PNG IMG_0001.PNG IMG_0002.PNG'],
    ['', 'a1.png A2.PNG a10.png b1.png'],
    ['*.png', 'x2.png x9.png x10.png x100.png'],
    ['*/IMG_????.png', '99CAM/IMG_0007.png 99CAM/IMG_0008.png 100CAM/IMG_0001.png 100CAM/IMG_0002.png'],
  ])('are read in the order taken from %j among %s', async (pattern, names) => {
    const folder = folderOf(...names.split(' '));
    for (const stray of ['.hidden.png', 'notes.txt']) writeFileSync(join(folder, stray), 'text');
    expect(await read(join(folder, pattern))).toEqual([[0, 1, 2, 3], []]);
    expect(await read(join(folder, pattern), 0.08)).toEqual([[2, 3], []]);
  });

  test('keep their numbers across a gap, which is named', async () => {
    const { path, warnings } = await transcode(join(folderOf('3.png', '4.png', '9.png'), '%d.png'), '%02d.png');
    expect(filesIn(dirname(path))).toEqual(['03.png', '04.png', '09.png']);
    expect(warnings).toEqual([expect.stringContaining('5.png is missing')]);
  });

  test('of another kind, or with nothing in them, are left out by name or time', async () => {
    const folder = folderOf('1.png', '2.png', '3.png', 'cover.jpg');
    writeFileSync(join(folder, '2.png'), '');
    expect(await read(folder)).toEqual([
      [0, 2],
      [expect.stringContaining('cover.jpg'), expect.stringContaining('damaged')],
    ]);
  });

  test('are missed by name in a folder or a glob that has none', async () => {
    await expect(framesOf(scratch())).rejects.toThrow(/folder with no images.*batch/);
    await expect(framesOf(join(scratch(), '*.png'))).rejects.toThrow(/\*\.png: no such file/);
  });
});

describe('floating-point light', () => {
  const LIGHTS = [0, 0.001, 0.18, 1, 16, 5000, -0.25, 60000];
  const floatsOf = (path: string) => {
    const bytes = pixels(path);
    return [...new Float32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4)];
  };

  function exr(light: (x: number, i: number) => number, format = 'float'): string {
    const raw = join(scratch(), 'light.raw');
    writeFileSync(raw, Buffer.from(Float32Array.from({ length: 3 * 64 * 64 }, (_, i) => light(i % 64, i)).buffer));
    return make('in.exr', '-f rawvideo -pix_fmt gbrpf32le -s 64x64 -i', [raw], `-format ${format}`);
  }

  async function filtered(input: string, name: string, options: object) {
    const path = join(scratch(), name);
    return { path, ...(await denoiseFile(input, path, { engine: 'cpu', ...options })) };
  }

  test.each(['float', 'half'])('comes through exactly as %s at strength 0', async (format) => {
    const input = exr((x) => LIGHTS[x >> 3], format);
    const { path, warnings } = await filtered(input, 'out.exr', { strength: 0 });
    expect(floatsOf(input)).toContain(16);
    expect([floatsOf(path), warnings]).toEqual([floatsOf(input), []]);
  });

  test('is denoised and resized in its highlights', async () => {
    const input = exr((_, i) => 16 * (1 + 0.3 * ((Math.abs(Math.sin(i * i) * 1e4) % 1) - 0.5)));
    const error = (path: string) => Math.hypot(...floatsOf(path).map((light) => light - 16));
    expect(error((await filtered(input, 'out.exr', {})).path)).toBeLessThan(error(input) / 3);
    const small = floatsOf((await filtered(input, 'out.exr', { filter: 'resize=8:8' })).path);
    expect(Math.max(...small.map((light) => Math.abs(light - 16)))).toBeLessThan(1);
  });

  test('is clipped for an output of whole numbers, with a warning', async () => {
    const { path, warnings } = await transcode(
      exr((x) => LIGHTS[x >> 3]),
      'out.png',
    );
    const [{ planes }] = await framesOf(path);
    LIGHTS.forEach((light, i) => expect(planes[0][8 * i] / 65535).toBeCloseTo(Math.min(Math.max(light, 0), 1), 3));
    expect(warnings.join()).toMatch(/clipped to 0\.\.1.*\.exr keeps/);
  });
});

describe('what an image says of itself', () => {
  function chunk(type: string, data: Buffer): Buffer {
    const whole = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
    whole.writeUInt32BE(data.length);
    whole.writeUInt32BE(crc32(whole.subarray(4, -4)), whole.length - 4);
    return whole;
  }

  test.each(['out.tiff', 'out.webp', 'out.bmp'])('is named when %s loses its Exif data', async (name) => {
    const input = make('in.jpg', bars(0.04));
    const exif = Buffer.from('49492a00080000000100' + '100102000400000043616d00' + '00000000', 'hex');
    writeFileSync(input, withExif(readFileSync(input), exif));
    expect((await transcode(input, name)).warnings.join()).toContain('Exif data');
  });

  test("is not missed where it is only a TIFF's own layout", async () => {
    expect((await transcode(make('in.tif', bars(0.04), '-pix_fmt rgb24'), 'out.bmp')).warnings).toEqual([]);
  });

  test.each([
    ['tEXt', 'Author\0Nobody', 'PNG text'],
    ['iTXt', 'XML:com.adobe.xmp\0\0\0\0\0<x:xmpmeta/>', 'XMP data'],
  ])('is named when a %s chunk is lost', async (type, text, name) => {
    const input = make('in.png', bars(0.04));
    const png = readFileSync(input);
    writeFileSync(input, Buffer.concat([png.subarray(0, 33), chunk(type, Buffer.from(text)), png.subarray(33)]));
    expect((await transcode(input, 'out.png')).warnings).toEqual([`not kept in PNG with png: ${name}`]);
  });

  test.each([-1, 0, 3])("keeps a GIF's loop count of %i, or names it", async (loop) => {
    const loopOf = (path: string) => /NETSCAPE2\.0..(..)/s.exec(readFileSync(path, 'latin1'))?.[1];
    const input = make('in.gif', bars(0.12), `-loop ${loop}`);
    const { path, warnings } = await transcode(input, 'out.gif');
    expect([loopOf(path), warnings.join().includes('loop')]).toEqual([loopOf(input), false]);
    const apng = readFileSync((await transcode(input, 'out.apng')).path);
    expect(apng.readUInt32BE(apng.indexOf('acTL') + 8)).toBe(loop < 0 ? 1 : loop && loop + 1);
    expect((await transcode(input, 'out.mkv')).warnings.join().includes('loop count')).toBe(loop >= 0);
  });

  test('is enough to refuse it: an oversized one is never decoded', async () => {
    const header = Buffer.from('00003e8000003e800800000000', 'hex');
    const path = join(scratch(), 'huge.png');
    const chunks = [chunk('IHDR', header), chunk('IDAT', deflateSync(Buffer.alloc(16001 * 16000), { level: 1 }))];
    writeFileSync(
      path,
      Buffer.concat([Buffer.from('89504e470d0a1a0a', 'hex'), ...chunks, chunk('IEND', Buffer.alloc(0))]),
    );
    // The kernel's own figure, since a child's `maxRSS` starts from its parent's.
    const script = `const { decode } = await import(${JSON.stringify(join(ROOT, 'dist/index.js'))});
      const { readFileSync } = await import('node:fs');
      const peak = () => process.platform === 'linux' ? /VmHWM:\\D+(\\d+)/.exec(readFileSync('/proc/self/status'))[1] : process.resourceUsage().maxRSS;
      decode(process.argv[1]).subscribe({ error: ({ message }) => console.error(message + '\\n' + peak()) });`;
    const { lines } = await start(process.execPath, ['--input-type=module', '-e', script, path]).done;
    expect(lines[0]).toContain('16000x16000 is too large');
    expect(Number(lines[1])).toBeLessThan(16000 ** 2 / 1024);
  });
});

test('RGB that becomes small Y4M gets the matrix that a player will guess', async () => {
  const input = make('in.png', '-f lavfi -i color=0x20c020:s=32x32:d=0.04,format=rgb24');
  const { path } = await transcode(input, 'out.y4m');
  expect(Math.abs(ffmpeg('-i', [path], '-pix_fmt rgb24 -f rawvideo -')[1] - 0xc0)).toBeLessThan(3);
  expect(probe(path).video.pix_fmt).toBe('yuv444p');
});
