import { defineFilter } from '../../engine/filter.js';
import { defineKernel, tileOf } from '../../engine/kernel.js';
import { sumOf } from '../../options/grid.js';
import { BORDER_OPTION, BORDER_PARAMETERS, borderArguments, withBorders } from '../../steps/border/border.js';
import { PLANES_OPTION, planewise } from '../../steps/planes/selection.js';
import { readMasks } from './masks.js';
import meanWgsl from './mean.wgsl';
import quadrantWgsl from './quadrant.wgsl';
import rasterWgsl from './raster.wgsl';
import wavefrontWgsl from './wavefront.wgsl';

/** `side` is each shader's TILE, and `tile` says how many of those one workgroup takes. */
const RASTER = { wgsl: withBorders(rasterWgsl + quadrantWgsl, 'source'), tile: { width: 8, height: 1 }, side: 16 };
const WAVEFRONT = {
  wgsl: withBorders(wavefrontWgsl + quadrantWgsl, 'source'),
  tile: { width: 1, height: 1 },
  side: 32,
};

const DIAGONAL = defineKernel({
  name: 'iir2dDiagonal',
  parameters: {
    source: 'read',
    quadrants: 'write',
    side: 'constant',
    feedforward: 'table',
    feedback: 'table',
    flatGain: 'float',
    diagonal: 'int',
    firstColumn: 'int',
    tiles: 'int',
    ...BORDER_PARAMETERS,
  },
  extent: ({ quadrants, tiles }) => ({ width: tiles, height: 1, layers: quadrants.layers }),
  shader: (_, device) => (device === 'hardware' ? WAVEFRONT : RASTER),
});

const MEAN = defineKernel({
  name: 'iir2dMean',
  parameters: { quadrants: 'read', result: 'write' },
  extent: ({ result }) => result,
  shader: () => ({ wgsl: meanWgsl, tile: tileOf(1) }),
});

export const iir2d = defineFilter({
  name: 'iir2d',
  summary: 'A recursive filter with a 2D mask, swept from all four corners; by default a mild deblur',
  runsOnCpu: false,
  options: {
    preset: { type: 'choice', choices: ['deblur', 'smooth'], help: 'A ready-made mask; deblur unless you give masks' },
    amount: { type: 'number', min: 0, max: 2, help: "The preset's strength; 1 unless given" },
    feedback: { type: 'text', help: 'Weights of earlier outputs, up to 5x5, with | between rows; the first is 0' },
    feedforward: { type: 'text', help: 'Weights of the inputs, likewise; by default one that keeps flat areas level' },
    planes: { ...PLANES_OPTION.planes, default: 'y' },
    ...BORDER_OPTION,
  },
  check: (options) => void readMasks(options),

  createStage(workspace, format, settings) {
    const { feedforward, feedback } = readMasks(settings);
    const masks = {
      side: feedback.width,
      feedforward: Float32Array.from(feedforward.weights),
      feedback: Float32Array.from(feedback.weights),
      flatGain: sumOf(feedforward) / (1 - sumOf(feedback)),
    };
    const { side } = workspace.kind === 'hardware' ? WAVEFRONT : RASTER;

    return planewise('iir2d', workspace, format, settings.planes, (group) => {
      const quadrants = workspace.createImage(group, 4 * group.layers);
      const [columns, rows] = [Math.ceil(group.width / side), Math.ceil(group.height / side)];
      const shared = { quadrants, ...masks, ...borderArguments(settings.border, group.black) };
      return (source, result) => {
        for (let diagonal = 0; diagonal < columns + rows - 1; diagonal++) {
          const firstColumn = Math.max(diagonal - rows + 1, 0);
          const tiles = Math.min(diagonal + 1, columns) - firstColumn;
          workspace.run(DIAGONAL, { source, diagonal, firstColumn, tiles, ...shared });
        }
        workspace.run(MEAN, { quadrants, result });
      };
    });
  },
});
