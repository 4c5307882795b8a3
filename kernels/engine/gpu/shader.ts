import { describeImage, roundUp, type Image } from '../image.js';
import type { Argument } from '../kernel.js';
import common from './common.wgsl';

export type ImageArgument = Extract<Argument, { value: Image }>;

const SHAPE_BYTES = 32;

export function isImage(argument: Argument): argument is ImageArgument {
  return typeof argument.value === 'object' && argument.kind !== 'table';
}

export function isWritten(argument: Argument): boolean {
  return argument.kind === 'write' || argument.kind === 'writeWords';
}

/** What besides its source tells one pipeline of a kernel from another. */
export function specialisation(args: readonly Argument[]): string {
  return args.map(({ kind, value }) => (kind === 'constant' ? value : kind === 'table' ? value.length : '')).join();
}

/** The WGSL that goes before a kernel's source: its uniforms, bindings, constants and accessors (see kernel.ts). */
export function declareParameters(args: readonly Argument[]): string {
  const fields = args.flatMap(({ name, kind, value }) => {
    if (kind === 'constant') return [];
    if (kind === 'table') return [`@align(16) ${name}: array<vec4f, ${Math.ceil(value.length / 4)}>`];
    return [kind === 'float' ? `${name}: f32` : kind === 'int' ? `${name}: i32` : `@align(16) ${name}: Shape`];
  });
  return [
    common,
    `struct Params { ${fields.join(', ')} }`,
    '@group(0) @binding(0) var<uniform> params: Params;',
    ...args.filter(isImage).map((image, i) => declareImage(image, i + 1)),
    ...args.flatMap(({ name, kind, value }) => {
      if (kind === 'constant') return [`const ${name}: i32 = ${value};`];
      return kind === 'table' ? [`fn ${name}_at(i: i32) -> f32 { return params.${name}[i >> 2][i & 3]; }`] : [];
    }),
  ].join('\n');
}

/** The type `Half`, for a shader that can do with 16-bit floats. It takes no line of its own. */
export function declareHalf(isOffered: boolean): string {
  return isOffered ? 'enable f16; alias Half = f16; ' : 'alias Half = f32; ';
}

function declareImage(image: ImageArgument, binding: number): string {
  const { name, kind } = image;
  const variable = `@group(0) @binding(${binding}) var<storage, ${isWritten(image) ? 'read_write' : 'read'}> ${name}`;
  if (kind === 'readWords' || kind === 'writeWords') return `${variable}: array<u32>;`;
  const shape = `params.${name}`;
  const getters = `${variable}: array<f32>;
    fn ${name}_index(x: i32, y: i32, layer: i32) -> i32 {
      return ${shape}.origin + layer * ${shape}.layer_stride + y * ${shape}.stride + x;
    }
    fn ${name}_at(x: i32, y: i32, layer: i32) -> f32 {
      return ${name}[${name}_index(mirror(x, ${shape}.width), mirror(y, ${shape}.height), layer)];
    }
    fn ${name}_four(x: i32, y: i32, layer: i32) -> vec4f {
      return vec4f(${[0, 1, 2, 3].map((i) => `${name}_at(x + ${i}, y, layer)`).join(', ')});
    }`;
  if (kind === 'read') return getters;
  return `${getters}
    fn ${name}_set(x: i32, y: i32, layer: i32, value: f32) {
      if (u32(x) < u32(${shape}.width) && u32(y) < u32(${shape}.height)) { ${name}[${name}_index(x, y, layer)] = value; }
    }`;
}

/** Writes the `Params` structure at `start`, and returns its size in bytes. */
export function writeParameters(args: readonly Argument[], memory: DataView, start: number): number {
  let at = start;
  for (const { kind, value } of args) {
    if (kind === 'constant') continue;
    if (typeof value === 'number') {
      if (kind === 'float') memory.setFloat32(at, value, true);
      else memory.setInt32(at, value, true);
      at += 4;
      continue;
    }
    at = roundUp(at, 16);
    if (kind === 'table') value.forEach((entry, i) => memory.setFloat32(at + 4 * i, entry, true));
    else describeImage(value).forEach((field, i) => memory.setInt32(at + 4 * i, field, true));
    at += kind === 'table' ? roundUp(value.byteLength, 16) : SHAPE_BYTES;
  }
  return roundUp(at, 16) - start;
}
