import { defineKernel, type Extent } from '../../engine/kernel.js';
import type { Workspace } from '../../engine/workspace.js';
import type { Grid } from '../../options/grid.js';
import type { Size } from '../../picture/picture.js';
import { BORDER_PARAMETERS, withBorders } from '../../steps/border/border.js';
import { createTurns, powerOfTwoFrom, transform, withFft } from '../../steps/fft/fft.js';
import { SUM_PARAMETERS, type Slice } from './slice.js';
import spectralWgsl from './spectral.wgsl';
import sumWgsl from './sum.wgsl';

/** Tiles of three kernels a side waste about half their area. Larger ones waste as much at the picture's edge. */
const TILE_PER_KERNEL = 3;
const [MIN_TILE, MAX_TILE] = [64, 256];
const TILES_PER_BATCH = 4;
const STEPS = [0, 1, 2];

const shaderFor = withFft(withBorders(spectralWgsl + sumWgsl, 'source'));

const SPECTRAL = defineKernel({
  name: 'convolveFft',
  parameters: {
    source: 'read',
    response: 'read',
    turns: 'read',
    spectra: 'write',
    step: 'constant',
    columns: 'int',
    rows: 'int',
    ...SUM_PARAMETERS,
    ...BORDER_PARAMETERS,
  },
  extent: ({ spectra, turns, step, rows }) => ({ ...spectra, width: turns.width - (step === 2 ? rows - 1 : 0) }),
  shader: ({ turns }, device) => shaderFor(turns.width, device),
});

/** Makes slices for kernels of one size, which share their working memory. */
export function spectralSlices(workspace: Workspace, shape: Extent, kernel: Size): (grid: Grid) => Slice {
  const { width: columns, height: rows } = kernel;
  const side = Math.min(Math.max(powerOfTwoFrom(TILE_PER_KERNEL * Math.max(columns, rows)), MIN_TILE), MAX_TILE);
  const tiles = Math.ceil(shape.width / (side - columns + 1)) * Math.ceil(shape.height / (side - rows + 1));
  const batches = { width: TILES_PER_BATCH * side * side, height: Math.ceil(tiles / TILES_PER_BATCH) };
  const spectra = workspace.createImage(batches, shape.layers);
  const turns = createTurns(workspace, side);

  return ({ weights }) => {
    const values = new Float64Array(2 * side * side);
    weights.forEach((weight, i) => (values[2 * (Math.floor(i / columns) * side + (i % columns))] = weight / side ** 2));
    transform(values, side);
    const response = workspace.createImage({ width: 2 * side, height: side }, 1, Float32Array.from(values));
    return (args) =>
      STEPS.forEach((step) => workspace.run(SPECTRAL, { ...args, response, turns, spectra, step, columns, rows }));
  };
}
