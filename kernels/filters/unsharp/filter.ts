import { defineFilter } from '../../engine/filter.js';
import { defineKernel, tileOf } from '../../engine/kernel.js';
import { BORDER_OPTION } from '../../steps/border/border.js';
import { PLANES_OPTION, planewise } from '../../steps/planes/selection.js';
import { compileScans } from '../../steps/recursive/compiler.js';
import { gaussian } from '../gaussian/filter.js';
import { gaussianScans } from '../gaussian/scans.js';
import unsharpWgsl from './unsharp.wgsl';

const UNSHARP = defineKernel({
  name: 'unsharp',
  parameters: { source: 'read', result: 'write', amount: 'float', threshold: 'float' },
  extent: ({ result }) => result,
  shader: () => ({ wgsl: unsharpWgsl, tile: tileOf(1) }),
});

export const unsharp = defineFilter({
  name: 'unsharp',
  summary: 'Sharpens by adding back what a Gaussian blur would remove',
  runsOnCpu: false,
  options: {
    sigma: { ...gaussian.options.sigma, default: 1, help: 'The size of the detail to strengthen, in samples' },
    amount: { type: 'number', min: 0, max: 10, default: 0.7, live: true, help: 'The share of that detail to add' },
    threshold: {
      type: 'number',
      min: 0,
      max: 255,
      default: 0,
      live: true,
      help: 'Detail below this, in 8-bit units, is left alone, so that grain does not grow',
    },
    planes: { ...PLANES_OPTION.planes, default: 'y' },
    ...BORDER_OPTION,
  },

  createStage: (workspace, format, { sigma, planes, border }) =>
    planewise('unsharp', workspace, format, planes, (group) => {
      const blur = compileScans(workspace, group, gaussianScans(sigma), border);
      return (source, result, { amount, threshold }) => {
        blur(source, result);
        workspace.run(UNSHARP, { source, result, amount, threshold });
      };
    }),
});
