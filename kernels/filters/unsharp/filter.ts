import { defineFilter } from '../../engine/filter.js';
import { defineKernel, tileOf } from '../../engine/kernel.js';
import { UsageError } from '../../options/errors.js';
import { nameValues, type Written } from '../../options/spelling.js';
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
  cpuTile: { width: 2048, height: 16 },
});

/** FFmpeg's values are the sides of a binomial blur and an amount, for brightness and then for colour. */
function fromFfmpeg({ unnamed, named }: Written): Record<string, string | undefined> {
  if (unnamed.length === 0) return named;
  const [width, height = 5, amount = 1, colourWidth = 5, colourHeight = 5, colour = 0] = unnamed.map(Number);
  const isAlike = colour === amount && colourWidth === width && colourHeight === width;
  if (unnamed.length > 6 || !(width >= 3) || height !== width || !(colour === 0 || isAlike)) {
    throw new UsageError(
      "unsharp: FFmpeg's values must be a square of 3 or more and an amount, as in 5:5:1.0, with the same or none for colour",
    );
  }
  const values = [Math.sqrt(width - 1) / 2, amount, ...(colour === 0 ? [] : ['all'])].map(String);
  return nameValues('unsharp', { unnamed: values, named }, ['sigma', 'amount', 'planes']);
}

export const unsharp = defineFilter({
  name: 'unsharp',
  summary: 'Sharpens by adding back what a Gaussian blur would remove',
  runsOnCpu: true,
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
  fromFfmpeg,

  createStage: (workspace, format, { sigma, planes, border }) =>
    planewise('unsharp', workspace, format, planes, (group) => {
      const blur = compileScans(workspace, group, gaussianScans(sigma), border);
      return (source, result, { amount, threshold }) => {
        blur(source, result);
        workspace.run(UNSHARP, { source, result, amount, threshold });
      };
    }),
});
