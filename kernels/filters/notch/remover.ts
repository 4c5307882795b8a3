import type { Image } from '../../engine/image.js';
import { defineKernel, tileOf } from '../../engine/kernel.js';
import type { Workspace } from '../../engine/workspace.js';
import type { Size } from '../../picture/picture.js';
import { createTurns, transform, withFft } from '../../steps/fft/fft.js';
import fitWgsl from './fit.wgsl';
import subtractWgsl from './subtract.wgsl';
import waveWgsl from './wave.wgsl';
import windowWgsl from './window.wgsl';

/** In cycles per sample. */
export interface Frequency {
  readonly x: number;
  readonly y: number;
}

/** The window's width in bins. Its steps let through under 2% of the frequencies that match them. */
export const WINDOW_BINS = 64;
/** Bins from one node to the next. Straight lines between nodes follow the window's sums to about 1%. */
const NODE_BINS = 4;
/** Bins in a segment, of which a window's width is lost to overlap. */
const POINTS = 256;
const NODES_PER_SEGMENT = (POINTS - WINDOW_BINS) / NODE_BINS;

const HANN = Array.from({ length: WINDOW_BINS + 1 }, (_, i) => Math.sin((Math.PI * (i + 1)) / (WINDOW_BINS + 2)) ** 2);

const SHARED = `${waveWgsl}
  const REACH = ${WINDOW_BINS / 2}; const NODE_BINS = ${NODE_BINS}; const NODES_PER_SEGMENT = ${NODES_PER_SEGMENT};`;
const WAVE = { frequencyX: 'float', frequencyY: 'float', binSize: 'int' } as const;
const windowShader = withFft(windowWgsl + SHARED);
const FIT_SHADER = { wgsl: fitWgsl + SHARED, tile: tileOf(1) };
const SUBTRACT_SHADER = { wgsl: subtractWgsl + SHARED, tile: tileOf(1) };

const WINDOW = defineKernel({
  name: 'notchWindow',
  parameters: {
    source: 'read',
    response: 'read',
    turns: 'read',
    result: 'write',
    vertical: 'int',
    frequency: 'float',
    binSize: 'int',
  },
  extent({ result, vertical }) {
    const [lines, nodes] = vertical ? [result.width, result.height] : [result.height, result.width];
    return { width: lines, height: Math.ceil(nodes / NODES_PER_SEGMENT), layers: 1 };
  },
  shader: (_, device) => windowShader(POINTS, device),
});

const FIT = defineKernel({
  name: 'notchFit',
  parameters: { sums: 'read', window: 'read', result: 'write', width: 'int', height: 'int', ...WAVE },
  extent: ({ result }) => ({ ...result, layers: 1 }),
  shader: () => FIT_SHADER,
});

const SUBTRACT = defineKernel({
  name: 'notchSubtract',
  parameters: { source: 'read', amplitudes: 'read', steady: 'write', result: 'write', renewal: 'float', ...WAVE },
  extent: ({ result }) => result,
  shader: () => SUBTRACT_SHADER,
});

/** `renewal` is this frame's weight in the mean of the wave that is kept. While it is always 0, none is kept. */
export type Remover = (source: Image, result: Image, frequency: Frequency, renewal: number) => void;

/** Removes one wave from one plane, letting its strength and phase drift over about `span` samples. */
export function createRemover(workspace: Workspace, { width, height }: Size, span: number): Remover {
  const binSize = Math.round(span / WINDOW_BINS);
  const countNodes = (size: number): number => Math.floor((size - 1) / (NODE_BINS * binSize)) + 2;
  const nodes = { width: countNodes(width), height: countNodes(height) };

  const spectrum = new Float64Array(2 * POINTS);
  HANN.forEach((weight, i) => (spectrum[2 * i] = weight / POINTS));
  transform(spectrum, POINTS);
  const [window, response] = [HANN, spectrum].map((values) =>
    workspace.createImage({ width: values.length, height: 1 }, 1, Float32Array.from(values)),
  );
  const segments = { response, turns: createTurns(workspace, POINTS), binSize };

  const rows = workspace.createImage({ width: nodes.width, height }, 3);
  const sums = workspace.createImage(nodes, 3);
  const amplitudes = workspace.createImage(nodes, 2);
  const steady = workspace.createImage({ width, height });

  return (source, result, { x, y }, renewal) => {
    const wave = { frequencyX: x, frequencyY: y, binSize };
    workspace.run(WINDOW, { source, result: rows, vertical: 0, frequency: x, ...segments });
    workspace.run(WINDOW, { source: rows, result: sums, vertical: 1, frequency: y, ...segments });
    workspace.run(FIT, { sums, window, result: amplitudes, width, height, ...wave });
    workspace.run(SUBTRACT, { source, amplitudes, steady, result, renewal, ...wave });
  };
}
