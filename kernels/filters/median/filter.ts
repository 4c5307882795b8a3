import { defineFilter } from '../../engine/filter.js';
import type { Image } from '../../engine/image.js';
import type { Workspace } from '../../engine/workspace.js';
import { UsageError } from '../../options/errors.js';
import { BORDER_OPTION, borderArguments, windowFootprint, type BorderArguments } from '../../steps/border/border.js';
import { PLANES_OPTION, planewise, type PlaneGroup } from '../../steps/planes/selection.js';
import { COUNTS, networkKernel, REFINE } from './kernels.js';
import { lineNetwork, packetLength } from './line-network.js';
import { squareNetwork, TILE_SIDE } from './square-network.js';

/** Larger networks take seconds to compile, and no longer fit in registers. */
export const LARGEST_NETWORK = 9;

type Method = (group: PlaneGroup) => (images: { source: Image; result: Image } & BorderArguments) => void;

function byLines(workspace: Workspace, size: number): Method {
  const kernel = networkKernel(lineNetwork(size), { width: size, height: 1 }, { width: packetLength(size), height: 1 });
  return (group) => {
    const rows = workspace.createImage(group, group.layers);
    return (images) => {
      workspace.run(kernel, { ...images, result: rows, transposed: 0 });
      workspace.run(kernel, { ...images, source: rows, transposed: 1 });
    };
  };
}

function byNetwork(workspace: Workspace, size: number, rank: number): Method {
  const [window, tile] = [size, TILE_SIDE].map((side) => ({ width: side, height: side }));
  const kernel = networkKernel(squareNetwork(size, rank), window, tile);
  return () => (images) => workspace.run(kernel, { ...images, transposed: 0 });
}

function byCounts(workspace: Workspace, size: number, rank: number, depth: number): Method {
  return () => (images) => {
    const args = { ...images, size, rank, extraBits: depth - 8 };
    workspace.run(COUNTS, args);
    if (depth > 8) workspace.run(REFINE, args);
  };
}

export const median = defineFilter({
  name: 'median',
  summary: 'The exact median of a square window, or any percentile of it',
  runsOnCpu: false,
  options: {
    size: {
      type: 'odd',
      min: 3,
      max: 61,
      default: 3,
      help: 'Side of the window; it removes specks of under half that',
    },
    percentile: {
      type: 'number',
      min: 0,
      max: 1,
      default: 0.5,
      help: 'Which sample to take: 0 is the darkest of the window, and 1 the brightest',
    },
    separable: {
      type: 'integer',
      min: 0,
      max: 1,
      default: 0,
      help: '1 takes the median of rows, then of columns: not exact, but faster, and it keeps corners',
    },
    ...PLANES_OPTION,
    ...BORDER_OPTION,
  },

  check({ separable, percentile }) {
    if (separable && percentile !== 0.5) {
      throw new UsageError('median: separable=1 gives only the median; leave out separable or percentile');
    }
  },

  footprint: ({ size, border }) => windowFootprint(size >> 1, border),

  createStage(workspace, format, { size, percentile, separable, planes, border }) {
    const rank = Math.round(percentile * (size * size - 1));
    const exact = size <= LARGEST_NETWORK ? byNetwork : byCounts;
    const method = separable ? byLines(workspace, size) : exact(workspace, size, rank, format.depth);
    return planewise('median', workspace, format, planes, (group) => {
      const run = method(group);
      return (source, result) => run({ source, result, ...borderArguments(border, group.black) });
    });
  },
});
