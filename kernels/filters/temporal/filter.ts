import { defineFilter } from '../../engine/filter.js';
import { NOISE_OPTIONS } from '../../steps/noise/options.js';
import { viewPlanes } from '../../steps/planes/view.js';
import { NoiseTracker } from '../../steps/scene/tracker.js';
import { ForwardFilter } from '../../steps/temporal/forward.js';

export const temporal = defineFilter({
  name: 'temporal',
  summary: 'Averages each pixel over time for as long as it does not change, and never smooths within a frame',
  runsOnCpu: true,
  measures: true,
  options: {
    motion: {
      type: 'choice',
      choices: ['follow', 'none'],
      default: 'follow',
      help: 'Follow the motion, or take the picture to be still, which is faster',
    },
    ...NOISE_OPTIONS,
  },

  createStage(workspace, format, { motion }) {
    const settings =
      motion === 'follow'
        ? ({ motion: { polishSide: 16, select: true }, overlapped: true } as const)
        : { overlapped: false };
    const filter = new ForwardFilter(workspace, format, { ...settings, wienerGrids: 0 });
    const tracker = new NoiseTracker();
    let latest: readonly number[] | undefined;
    return {
      push(input, { sigma, strength }, source) {
        const observation = tracker.observe(viewPlanes(source), sigma);
        latest = observation.noise.map((plane) => plane.sigma);
        const { estimate } = filter.push(input, observation, [strength, strength]);
        return strength > 0 ? estimate.surface : input;
      },
      get noise() {
        return latest;
      },
    };
  },
});
