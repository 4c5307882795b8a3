import { defineFilter } from '../../engine/filter.js';
import { defineKernel, tileOf } from '../../engine/kernel.js';
import {
  BORDER_OPTION,
  BORDER_PARAMETERS,
  borderArguments,
  windowFootprint,
  withBorders,
} from '../../steps/border/border.js';
import { PLANES_OPTION, planewise } from '../../steps/planes/selection.js';
import bilateralWgsl from './bilateral.wgsl';

/** In standard deviations. The weights past it come to under 5% of the whole. */
const WINDOW_REACH = 2;

const SHADER = { wgsl: withBorders(bilateralWgsl, 'source'), tile: tileOf(1) };

const BILATERAL = defineKernel({
  name: 'bilateral',
  parameters: {
    source: 'read',
    result: 'write',
    vertical: 'int',
    radius: 'int',
    distanceFalloff: 'float',
    differenceFalloff: 'float',
    ...BORDER_PARAMETERS,
  },
  extent: ({ result }) => result,
  shader: () => SHADER,
});

export const bilateral = defineFilter({
  name: 'bilateral',
  summary: 'A cheap smoother that keeps edges',
  runsOnCpu: false,
  options: {
    sigma: {
      type: 'number',
      min: 0.5,
      max: 32,
      default: 2,
      live: true,
      help: 'How far it smooths, in samples; time grows with it',
    },
    range: {
      type: 'number',
      min: 0.01,
      max: 10000,
      default: 20,
      live: true,
      help: 'Steps much taller than this, in 8-bit units, are kept; about twice the noise is right',
    },
    ...PLANES_OPTION,
    ...BORDER_OPTION,
  },

  footprint: ({ sigma, border }) => windowFootprint(Math.ceil(WINDOW_REACH * sigma), border),

  createStage: (workspace, format, { planes, border }) =>
    planewise('bilateral', workspace, format, planes, (group) => {
      const rows = workspace.createImage(group, group.layers);
      return (source, result, { sigma, range }) => {
        const shared = {
          radius: Math.ceil(WINDOW_REACH * sigma),
          distanceFalloff: 0.5 / sigma ** 2,
          differenceFalloff: 0.5 / range ** 2,
          ...borderArguments(border, group.black),
        };
        workspace.run(BILATERAL, { source, result: rows, vertical: 0, ...shared });
        workspace.run(BILATERAL, { source: rows, result, vertical: 1, ...shared });
      };
    }),
});
