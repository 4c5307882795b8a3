import type { Size } from '../picture/picture.js';
import type { Image } from './image.js';

/** What runs the kernels. Software and hardware adapters want different shader shapes. */
export type DeviceKind = 'cpu' | 'software' | 'hardware';

/**
 * What each kind of parameter takes from the host. In WGSL (see gpu/shader.ts), for a parameter `name`:
 * - `read`: `name_at(x, y, layer)`, mirrored at the borders, and `name_four` for four of a row.
 *   `write`: those, and `name_set(x, y, layer, value)`.
 *   Both have `name[name_index(x, y, layer)]`, unchecked, and their shape in `params.name`.
 * - `readWords`, `writeWords`: `name[i]` as `u32`.
 * - `float`, `int`: `params.name`. `constant`: the `i32` constant `name`; each value compiles its own pipeline.
 * - `table`: `name_at(i)`; a short list that may change with every frame.
 *
 * In WebAssembly the export of the kernel's name takes a `Tile`, then the parameters in the order declared.
 */
interface ArgumentTypes {
  read: Image;
  write: Image;
  readWords: Image;
  writeWords: Image;
  float: number;
  int: number;
  constant: number;
  table: Float32Array;
}

export type ParameterKind = keyof ArgumentTypes;
export type Parameters = Readonly<Record<string, ParameterKind>>;
export type Arguments<P extends Parameters> = { readonly [Name in keyof P]: ArgumentTypes[P[Name]] };

/** The area that a pass covers, once for each layer. */
export interface Extent extends Size {
  readonly layers: number;
}

export interface Shader {
  readonly wgsl: string;
  /** The part of the extent that one workgroup covers. */
  readonly tile: Size;
  /** Workgroups for each tile, where that is not one for each layer of the extent. */
  readonly depth?: number;
}

export interface Kernel<P extends Parameters = Parameters> {
  readonly name: string;
  readonly parameters: P;
  extent(args: Arguments<P>): Extent;
  /** Left out only by a shortcut for the `cpu` engine, whose host code has another kernel for WebGPU. */
  shader?(args: Arguments<P>, device: DeviceKind): Shader;
  /** The part of the extent that one WebAssembly call covers. Fixed, so results do not depend on the thread count. */
  readonly cpuTile?: Size;
}

/** llvmpipe silently ends an invocation's loops after 65535 turns in all. Short passes also spare a GPU's watchdog. */
export const MAX_LOOP_TURNS = 50_000;

/** Infers the argument types from the parameters. */
export function defineKernel<const P extends Parameters>(kernel: Kernel<P>): Kernel<P> {
  return kernel;
}

/** The tile of a shader with `@workgroup_size(8, 8)` in which each invocation covers `width` by `height`. */
export function tileOf(width: number, height = width): Size {
  return { width: 8 * width, height: 8 * height };
}

/** A WGSL kernel with `@workgroup_size(8, 8)` and one invocation for each sample of `result`. */
export function perSampleKernel<const P extends Parameters & { result: 'write' }>(
  name: string,
  wgsl: string,
  parameters: P,
): Kernel<P> {
  return { name, parameters, extent: ({ result }) => result, shader: () => ({ wgsl, tile: tileOf(1) }) };
}

export type Argument = { name: string } & {
  [Kind in ParameterKind]: { kind: Kind; value: ArgumentTypes[Kind] };
}[ParameterKind];

/** The arguments in the order declared, each with its kind. */
export function listArguments<P extends Parameters>(kernel: Kernel<P>, args: Arguments<P>): Argument[] {
  return Object.entries(kernel.parameters).map(([name, kind]) => ({ name, kind, value: args[name] }) as Argument);
}
