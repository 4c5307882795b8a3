import { defineFilter } from '../../engine/filter.js';
import { BORDER_OPTION } from '../../steps/border/border.js';
import { PLANES_OPTION, planewise } from '../../steps/planes/selection.js';
import { compileScans } from '../../steps/recursive/compiler.js';
import { gaussianScans } from './scans.js';

export const gaussian = defineFilter({
  name: 'gaussian',
  summary: 'A Gaussian blur that costs the same at any width',
  runsOnCpu: false,
  options: {
    sigma: { type: 'number', min: 0.5, max: 200, default: 2, help: "Standard deviation, in each plane's own samples" },
    ...PLANES_OPTION,
    ...BORDER_OPTION,
  },

  createStage: (workspace, format, { sigma, planes, border }) =>
    planewise('gaussian', workspace, format, planes, (group) =>
      compileScans(workspace, group, gaussianScans(sigma), border),
    ),
});
