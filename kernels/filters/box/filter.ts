import { defineFilter } from '../../engine/filter.js';
import { defineKernel, tileOf } from '../../engine/kernel.js';
import { BORDER_OPTION, BORDER_PARAMETERS, borderArguments, withBorders } from '../../steps/border/border.js';
import { PLANES_OPTION, planewise } from '../../steps/planes/selection.js';
import carryWgsl from './carry.wgsl';
import meanWgsl from './mean.wgsl';
import tableWgsl from './table.wgsl';

/** Hardware needs more invocations than there are lines. A software adapter is faster with a line in one tile. */
const HARDWARE_TILE = 32;
/** Integer steps to an 8-bit unit, so that 16-bit samples are summed exactly. */
const STEPS = 256;
/** The widest box whose 16-bit samples cannot add up to 2^32. */
const MAX_RADIUS = 127;

const CONSTANTS = `const STEPS = ${STEPS}.0;`;
const LINES = { width: 64, height: 1 };
const TABLE_SHADER = { wgsl: tableWgsl + CONSTANTS, tile: LINES };
const MEAN_SHADER = { wgsl: withBorders(meanWgsl + CONSTANTS), tile: tileOf(1) };

const SUM_TILES = defineKernel({
  name: 'boxSums',
  parameters: {
    source: 'readWords',
    table: 'writeWords',
    totals: 'writeWords',
    vertical: 'int',
    tile: 'int',
    finishes: 'int',
  },
  extent: ({ totals }) => totals,
  shader: () => TABLE_SHADER,
});

const CARRY_TOTALS = defineKernel({
  name: 'boxCarry',
  parameters: { totals: 'writeWords' },
  extent: ({ totals }) => ({ ...totals, height: 1 }),
  shader: () => ({ wgsl: carryWgsl, tile: LINES }),
});

const MEAN = defineKernel({
  name: 'boxMean',
  parameters: { table: 'readWords', result: 'write', radius: 'int', ...BORDER_PARAMETERS },
  extent: ({ result }) => result,
  shader: () => MEAN_SHADER,
});

export const box = defineFilter({
  name: 'box',
  summary: 'The mean of a square, which costs the same at any size',
  runsOnCpu: false,
  options: {
    radius: {
      type: 'integer',
      min: 0,
      max: MAX_RADIUS,
      default: 2,
      live: true,
      help: "How far the square reaches from its centre, in each plane's own samples",
    },
    ...PLANES_OPTION,
    ...BORDER_OPTION,
  },

  createStage: (workspace, format, { planes, border }) =>
    planewise('box', workspace, format, planes, (group) => {
      const tile = workspace.kind === 'hardware' ? HARDWARE_TILE : Math.max(group.width, group.height);
      const axes = [group, { width: group.height, height: group.width }].map(({ width, height }, vertical) => ({
        vertical,
        tile,
        table: workspace.createImage(group, group.layers),
        totals: workspace.createImage({ width: height, height: Math.ceil(width / tile) }, group.layers),
      }));
      return (source, result, { radius }) => {
        const table = axes.reduce((input, axis) => {
          if (axis.totals.height > 1) {
            workspace.run(SUM_TILES, { source: input, ...axis, finishes: 0 });
            workspace.run(CARRY_TOTALS, axis);
          }
          workspace.run(SUM_TILES, { source: input, ...axis, finishes: 1 });
          return axis.table;
        }, source);
        workspace.run(MEAN, { table, result, radius, ...borderArguments(border, group.black) });
      };
    }),
});
