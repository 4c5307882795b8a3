import type { Image } from '../../engine/image.js';
import type { Shader, DeviceKind } from '../../engine/kernel.js';
import type { Workspace } from '../../engine/workspace.js';
import fftWgsl from './fft.wgsl';

/** A software adapter runs this many invocations as one vector, so that a barrier among them has nothing to wait for. */
const SOFTWARE_THREADS = 8;
const HARDWARE_THREADS = 64;

export function powerOfTwoFrom(least: number): number {
  return 2 ** Math.ceil(Math.log2(least));
}

/** Makes shaders, of one workgroup to a line, from a source that defines `process_line` and has an image `turns`. */
export function withFft(wgsl: string): (points: number, device: DeviceKind) => Shader {
  const sources = new Map<string, string>();
  return (points, device) => {
    const threads = device === 'hardware' ? HARDWARE_THREADS : SOFTWARE_THREADS;
    const constants = `const POINTS = ${points}; const STAGES = ${Math.log2(points)}; const THREADS = ${threads};`;
    if (!sources.has(constants)) sources.set(constants, wgsl + fftWgsl + constants);
    return { wgsl: sources.get(constants)!, tile: { width: 1, height: 1 } };
  };
}

/** Half a turn clockwise, as complex numbers. Here and below, each real part is followed by its imaginary part. */
function listTurns(points: number): Float64Array {
  return Float64Array.from({ length: points }, (_, i) =>
    (i % 2 === 0 ? Math.cos : Math.sin)((-2 * Math.PI * (i >> 1)) / points),
  );
}

export function createTurns(workspace: Workspace, points: number): Image {
  return workspace.createImage({ width: points, height: 1 }, 1, Float32Array.from(listTurns(points)));
}

/** Transforms rows of `width` complex numbers along both axes, in place and into the shaders' bit-reversed order. */
export function transform(values: Float64Array, width: number): void {
  const height = values.length / 2 / width;
  const [across, down] = [listTurns(width), listTurns(height)];
  for (let y = 0; y < height; y++) transformLine(values, 2 * y * width, 2, across);
  for (let x = 0; x < width; x++) transformLine(values, 2 * x, 2 * width, down);
}

function transformLine(values: Float64Array, first: number, step: number, turns: Float64Array): void {
  const points = turns.length;
  for (let apart = points >> 1; apart > 0; apart >>= 1) {
    for (let n = 0; n < points / 2; n++) {
      const within = n & (apart - 1);
      const a = first + (2 * n - within) * step;
      const b = a + apart * step;
      const turn = (within * points) / apart;
      const re = values[a] - values[b];
      const im = values[a + 1] - values[b + 1];
      values[a] += values[b];
      values[a + 1] += values[b + 1];
      values[b] = re * turns[turn] - im * turns[turn + 1];
      values[b + 1] = re * turns[turn + 1] + im * turns[turn];
    }
  }
}

/** For each frequency, its place in a spectrum of `points`. */
export function bitReversal(points: number): number[] {
  const places = [0];
  for (let step = points >> 1; step > 0; step >>= 1) places.push(...places.map((place) => place + step));
  return places;
}
