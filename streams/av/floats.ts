// Floating-point light has no upper end, and pictures have 16 bits. So the planes hold it on a scale that is even near
// black and logarithmic above, with over 2000 steps to a stop: finer than half floats, over their whole range.
import { avGetPixFmtFromName, type Frame as AvFrame } from 'node-av/lib';
import type { Picture } from '../../kernels/picture/picture.js';
import type { Floats, Frame } from '../frames/frame.js';
import { allPlanes, fromAllPlanes } from '../frames/planes.js';
import { allocateFrame } from './graph.js';
import { check } from './log.js';
import { nameOfPixelFormat } from './pixel-formats.js';

const FLOAT_FORMAT = /^(gbra?p|gray|rgba?|ya)f(16|32)(le|be)$/;
/** Which of a packed pixel's values each plane takes. Grey with alpha has no planar form, so it becomes RGB. */
const PACKED: Partial<Record<string, number[]>> = { rgb: [1, 2, 0], rgba: [1, 2, 0, 3], ya: [0, 0, 0, 1] };

const TOP = 0xffff;
/** Where the scale turns from even to logarithmic. */
const KNEE = 0.01;
/** Noise reaches a little below black, and the greatest half float is 65504. */
const [LOWEST, HIGHEST] = [-0.05, 65504].map((light) => Math.asinh(light / KNEE));
const STEPS = TOP / (HIGHEST - LOWEST);

const clamped = (code: number): number => Math.min(Math.max(Math.round(code), 0), TOP) || 0;
const codeOf = (light: number): number => clamped((Math.asinh(light / KNEE) - LOWEST) * STEPS);

let lights: Float32Array | undefined;

function lightByCode(): Float32Array {
  return (lights ??= Float32Array.from({ length: TOP + 1 }, (_, code) => KNEE * Math.sinh(code / STEPS + LOWEST)));
}

function halfValue(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
  const finite = exponent === 0 ? fraction / 2 ** 24 : ((1024 + fraction) * (1 << exponent)) / 2 ** 25;
  return (bits & 0x8000 ? -1 : 1) * (exponent < 31 ? finite : fraction ? NaN : Infinity);
}

export function isFloatFormat(name: string): boolean {
  return FLOAT_FORMAT.test(name);
}

export function fromFloatFrame(frame: AvFrame): Picture & { floats: Floats } {
  const [, layout, bits, order] = FLOAT_FORMAT.exec(nameOfPixelFormat(frame.format))!;
  const { width, height } = frame;
  const [isHalf, isLittle, area, packed] = [bits === '16', order === 'le', width * height, PACKED[layout]];
  const bytes = frame.toBuffer();
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const read = (i: number): number =>
    isHalf ? halfValue(view.getUint16(2 * i, isLittle)) : view.getFloat32(4 * i, isLittle);
  const channels = bytes.length / area / (isHalf ? 2 : 4);
  const planes = Array.from({ length: packed?.length ?? channels }, (_, plane) =>
    new Float32Array(area).map((_, i) => read(packed ? i * channels + packed[plane] : plane * area + i)),
  );
  const codes = planes.map((values, plane) =>
    new Uint16Array(area).map((_, i) => (plane < 3 ? codeOf(values[i]) : clamped(values[i] * TOP))),
  );
  const model = layout === 'gray' ? 'grey' : 'rgb';
  const format = { width, height, depth: 16, model, subsampling: '4:4:4', range: 'full' } as const;
  return { ...fromAllPlanes(format, codes), floats: { width, height, planes, isHalf } };
}

/**
 * A new planar frame of 32-bit floats, which the caller frees. A sample whose code the filters left alone gets its very
 * value back from `original`, even one beyond the scale.
 */
export function toFloatFrame(picture: Picture, original: Floats): AvFrame {
  const { width, height, model } = picture.format;
  const result = allocateFrame();
  const name = model === 'grey' ? 'grayf32le' : `gbr${picture.alpha ? 'a' : ''}pf32le`;
  Object.assign(result, { width, height, format: avGetPixFmtFromName(name) });
  check(result.getBuffer(), 'cannot allocate a frame');
  const table = lightByCode();
  const { data, linesize } = result;
  allPlanes(picture).forEach((codes, plane) => {
    const was = original.width === width && original.height === height ? original.planes[plane] : undefined;
    const values = new Float32Array(codes.length).map((_, i) => {
      if (plane === 3) return was && clamped(was[i] * TOP) === codes[i] ? was[i] : codes[i] / TOP;
      return was && codeOf(was[i]) === codes[i] ? was[i] : table[codes[i]];
    });
    for (let y = 0; y < height; y++) {
      data![plane].set(new Uint8Array(values.buffer, 4 * y * width, 4 * width), y * linesize[plane]);
    }
  });
  return result;
}

/** For an output of whole numbers: light from 0 to 1 on an even scale. */
export function clipFloats(frame: Frame): Frame {
  const table = lightByCode();
  const planes = frame.planes.map((codes) => codes.map((code) => clamped(table[code] * TOP)));
  return { ...frame, planes, floats: undefined };
}
