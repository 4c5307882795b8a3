import { defineKernel, tileOf } from '../../engine/kernel.js';
import type { Workspace } from '../../engine/workspace.js';
import type { Grid } from '../../options/grid.js';
import { BORDER_PARAMETERS, withBorders } from '../../steps/border/border.js';
import registersWgsl from './registers.wgsl';
import { SUM_PARAMETERS, type Slice } from './slice.js';
import sumWgsl from './sum.wgsl';
import workgroupWgsl from './workgroup.wgsl';

/** A wider kernel's tile outgrows 16 KiB of workgroup memory. */
const MAX_WORKGROUP_SIDE = 49;

const PARAMETERS = { source: 'read', weights: 'read', ...SUM_PARAMETERS, ...BORDER_PARAMETERS } as const;
const REGISTERS = { wgsl: withBorders(registersWgsl + sumWgsl, 'source'), tile: tileOf(8, 1) };
const WORKGROUP = { wgsl: withBorders(workgroupWgsl + sumWgsl, 'source'), tile: tileOf(2) };

const IN_REGISTERS = defineKernel({
  name: 'convolveDirect',
  parameters: PARAMETERS,
  extent: ({ result }) => result,
  shader: () => REGISTERS,
});

const IN_WORKGROUP = defineKernel({
  name: 'convolveDirect',
  parameters: { ...PARAMETERS, columns: 'constant', rows: 'constant' },
  extent: ({ result }) => result,
  shader: () => WORKGROUP,
});

export function directSlice(workspace: Workspace, grid: Grid): Slice {
  const weights = workspace.createImage(grid, 1, Float32Array.from(grid.weights).reverse());
  const { width: columns, height: rows } = grid;
  if (workspace.kind === 'hardware' && Math.max(columns, rows) <= MAX_WORKGROUP_SIDE) {
    return (args) => workspace.run(IN_WORKGROUP, { ...args, weights, columns, rows });
  }
  return (args) => workspace.run(IN_REGISTERS, { ...args, weights });
}
