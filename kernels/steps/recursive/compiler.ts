import type { Image } from '../../engine/image.js';
import { defineKernel, MAX_LOOP_TURNS, type Extent, type Shader } from '../../engine/kernel.js';
import type { Workspace } from '../../engine/workspace.js';
import type { Border } from '../border/border.js';
import { copyImage } from '../planes/kernels.js';
import carryWgsl from './carry.wgsl';
import linesWgsl from './lines.wgsl';
import type { Matrix } from './matrix.js';
import { planScans, type Group } from './plan.js';
import { differenceWeights, MAX_ORDER, type Scan } from './scan.js';
import scanWgsl from './scan.wgsl';
import { borderStates, transfer } from './states.js';
import tilesWgsl from './tiles.wgsl';
import wholeLinesWgsl from './whole-lines.wgsl';

/** The longest loop that shader compilers unroll. */
const TILE = 32;
/** A tile that no line outgrows. */
const WHOLE_LINE = 1 << 20;

/** As `@workgroup_size` in the shaders. */
const WORKGROUP = { width: 64, height: 1 };

/** For the cpu engine's kernels over whole lines: sixteen columns share their cache lines. */
export const LINES_TILE = { width: 16, height: 1 };

export function linesOf({ result, vertical }: { result: Image; vertical: number }): Extent {
  return { width: vertical ? result.width : result.height, height: 1, layers: result.layers };
}

const SCAN_LINES = defineKernel({
  name: 'scanLines',
  parameters: {
    source: 'read',
    result: 'write',
    vertical: 'int',
    scans: 'int',
    coefficients: 'table',
    border: 'table',
    filled: 'int',
    fill: 'float',
  },
  extent: linesOf,
  cpuTile: LINES_TILE,
});

/** Fills `result` from `source`, which must be different images. */
export type Recursion = (source: Image, result: Image) => void;

/**
 * Turns scans into passes over images of one shape (Nehab et al. 2011, algorithm 4). In tiles, a group of scans reads the
 * picture twice and writes it once, however many it holds. `black` is the value past a constant border.
 */
export function compileScans(
  workspace: Workspace,
  shape: Extent & { readonly black: number },
  scans: readonly Scan[],
  border: Border,
): Recursion {
  // A constant border stays constant through the first axis, but is scaled like any flat area.
  let fill = shape.black;
  const groups = planScans(scans, border).map((group) => {
    const recursion = (workspace.kind === 'cpu' ? compileForCpu : compileGroup)(workspace, shape, group, fill);
    for (const { gain, feedback } of group.scans) fill *= gain / feedback.reduce((rest, weight) => rest - weight, 1);
    return recursion;
  });
  if (groups.length === 0) return (source, result) => copyImage(workspace, source, result);
  const spare = groups.length > 1 ? workspace.createImage(shape, shape.layers) : undefined;
  return (source, result) => {
    groups.reduce((input, run, i) => {
      const output = spare && (groups.length - i) % 2 === 0 ? spare : result;
      run(input, output);
      return output;
    }, source);
  };
}

function compileForCpu(
  workspace: Workspace,
  shape: Extent,
  { axis, extension, scans }: Group,
  fill: number,
): Recursion {
  const shared = {
    vertical: Number(axis === 'y'),
    scans: scans.length,
    coefficients: listCoefficients(scans),
    border: Float32Array.from(borderStates(scans, axis === 'x' ? shape.width : shape.height, extension).flat()),
    filled: Number(extension === 'constant'),
    fill,
  };
  return (source, result) => workspace.run(SCAN_LINES, { source, result, ...shared });
}

function compileGroup(workspace: Workspace, shape: Extent, { axis, extension, scans }: Group, fill: number): Recursion {
  const [length, lines] = axis === 'x' ? [shape.width, shape.height] : [shape.height, shape.width];
  const tile = workspace.kind === 'software' && length * scans.length <= MAX_LOOP_TURNS ? WHOLE_LINE : TILE;
  const tiles = Math.ceil(length / tile);
  const order = Math.max(...scans.map((scan) => scan.feedback.length));
  const states = workspace.createImage({ width: lines, height: tiles * scans.length * 2 * order }, shape.layers);
  const shaders = generateShaders(scans, order, tile);
  const LINES = { source: 'read', states: 'write', vertical: 'int' } as const;

  const scanTiles = defineKernel({
    name: 'scanTiles',
    parameters: { ...LINES, result: 'write', finishes: 'int', coefficients: 'table' },
    extent: () => ({ ...states, height: tiles }),
    shader: () => shaders.tiles,
  });
  const carryStates = defineKernel({
    name: 'carryStates',
    parameters: { ...LINES, filled: 'int', fill: 'float', maps: 'table' },
    extent: () => ({ ...states, height: 1 }),
    shader: () => shaders.carry,
  });

  const coefficients = listCoefficients(scans);
  const lastTile = length - (tiles - 1) * tile;
  const maps = listMaps(transfer(scans, TILE), transfer(scans, lastTile), borderStates(scans, length, extension));
  return (source, result) => {
    const shared = { source, states, vertical: Number(axis === 'y') };
    workspace.run(scanTiles, { ...shared, result, finishes: 0, coefficients });
    workspace.run(carryStates, { ...shared, filled: Number(extension === 'constant'), fill, maps });
    workspace.run(scanTiles, { ...shared, result, finishes: 1, coefficients });
  };
}

/** Only the scans' orders and directions go into the source, so that filters of one shape share their pipelines. */
function generateShaders(scans: readonly Scan[], order: number, tile: number): Record<'tiles' | 'carry', Shader> {
  const shared = `${linesWgsl} const TILE = ${tile}; const SCANS = ${scans.length}; const ORDER = ${order};`;
  const runs = scans.map(({ feedback, forward }, i) => `run_scan(place, count, ${i}, ${feedback.length}, ${forward});`);
  const sweeps = scans.map(({ forward }, i) => `sweep(line, layer, ${i}, ${forward}, starts[${i}])`);
  const runScans = `fn run_scans(place: vec3i, count: i32) { ${runs.join(' ')} }`;
  const sweepAll = `fn sweep_all(line: i32, layer: i32, starts: States) -> States { return States(${sweeps.join()}); }`;
  return {
    tiles: {
      wgsl: [tile === TILE ? tilesWgsl : wholeLinesWgsl, scanWgsl, shared, runScans].join('\n'),
      tile: WORKGROUP,
    },
    carry: { wgsl: [carryWgsl, shared, sweepAll].join('\n'), tile: WORKGROUP },
  };
}

/** Two vec4f for each scan: its weights; then its gain, order and direction. */
function listCoefficients(scans: readonly Scan[]): Float32Array {
  const table = new Float32Array(2 * MAX_ORDER * scans.length);
  scans.forEach((scan, i) => {
    table.set(differenceWeights(scan), 2 * MAX_ORDER * i);
    table.set([scan.gain, scan.feedback.length, Number(scan.forward)], (2 * i + 1) * MAX_ORDER);
  });
  return table;
}

/** The matrices as carry.wgsl reads them: for each scan's rows in turn, column after column. */
function listMaps(wholeTile: Matrix, lastTile: Matrix, border: Matrix): Float32Array {
  const size = border.length;
  const list = (matrix: Matrix): number[] =>
    Array.from({ length: size / MAX_ORDER }, (_, scan) => matrix.slice(scan * MAX_ORDER, (scan + 1) * MAX_ORDER))
      .flatMap((rows) => rows[0].map((_, column) => rows.map((row) => row[column])))
      .flat();
  const [ofEnds, ofLevels] = [border.map((row) => row.slice(0, size)), border.map((row) => row.slice(size))];
  return Float32Array.from([wholeTile, lastTile, ofEnds, ofLevels].flatMap(list));
}
