import { defineFilter } from '../../engine/filter.js';
import { perSampleKernel } from '../../engine/kernel.js';
import {
  BORDER_OPTION,
  BORDER_PARAMETERS,
  borderArguments,
  windowFootprint,
  withBorders,
} from '../../steps/border/border.js';
import { PLANES_OPTION, planewise } from '../../steps/planes/selection.js';
import averageWgsl from './average.wgsl';
import directionsWgsl from './directions.wgsl';
import segmentWgsl from './segment.wgsl';
import thickenWgsl from './thicken.wgsl';

/** As `LENGTH` in segment.wgsl. */
const SEGMENT_LENGTH = 5;

/** For each of 32 directions, a step that is one sample long on its longer axis. */
const HEADINGS = Float32Array.from(
  Array.from({ length: 32 }, (_, direction) => {
    const step = [Math.cos, Math.sin].map((part) => part((direction * Math.PI) / 16));
    return step.map((part) => part / Math.max(...step.map(Math.abs)));
  }).flat(),
);

const THICKEN = perSampleKernel('isolineThicken', withBorders(thickenWgsl, 'source'), {
  source: 'read',
  result: 'write',
  ...BORDER_PARAMETERS,
});

const DIRECTIONS = perSampleKernel('isolineDirections', withBorders(directionsWgsl + segmentWgsl, 'thick'), {
  thick: 'read',
  result: 'write',
  headings: 'table',
  ...BORDER_PARAMETERS,
});

const AVERAGE = perSampleKernel('isolineAverage', withBorders(averageWgsl + segmentWgsl, 'source', 'thick'), {
  ...DIRECTIONS.parameters,
  source: 'read',
  directions: 'read',
  segments: 'int',
  lineLimit: 'float',
  edgeLimit: 'float',
});

export const isoline = defineFilter({
  name: 'isoline',
  summary: 'Denoises one picture along its lines of equal level, with no noise level and no history',
  runsOnCpu: false,
  options: {
    segments: {
      type: 'integer',
      min: 1,
      max: 10,
      default: 5,
      live: true,
      help: 'The most segments of five samples in a line',
    },
    line: {
      type: 'number',
      min: 0,
      max: 1000,
      default: 1,
      live: true,
      help: 'How unlike a line a segment may be and still join it; higher smooths detail more',
    },
    edge: {
      type: 'number',
      min: 0,
      max: 1000,
      default: 2,
      live: true,
      help: 'How clear an edge must be to count; higher takes more of the picture for flat',
    },
    ...PLANES_OPTION,
    ...BORDER_OPTION,
  },

  footprint: ({ segments, border }) => windowFootprint(SEGMENT_LENGTH * segments + 1, border),

  createStage: (workspace, format, { planes, border }) =>
    planewise('isoline', workspace, format, planes, (group) => {
      const [thick, directions] = [0, 1].map(() => workspace.createImage(group, group.layers));
      const shared = { thick, headings: HEADINGS, ...borderArguments(border, group.black) };
      return (source, result, { segments, line, edge }) => {
        workspace.run(THICKEN, { source, result: thick, ...shared });
        workspace.run(DIRECTIONS, { result: directions, ...shared });
        workspace.run(AVERAGE, { source, result, directions, segments, lineLimit: line, edgeLimit: edge, ...shared });
      };
    }),
});
