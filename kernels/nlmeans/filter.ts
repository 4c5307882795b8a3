import type { Surface } from '../engine/surface.js';
import { defineFilter } from '../filter.js';
import { NOISE_OPTIONS } from '../noise/options.js';
import { NoiseTracker } from '../noise/tracker.js';
import { viewPlanes } from '../noise/view.js';
import { jointPlanes, separatePlanes } from './colour.js';

export const nlmeans = defineFilter({
  name: 'nlmeans',
  summary: 'Non-local means over space and time, with every window under your control',
  runsOnCpu: true,
  measures: true,
  options: {
    search: { type: 'odd', min: 1, max: 41, default: 7, help: 'Side of the search window; time grows with its area' },
    patch: { type: 'odd', min: 1, max: 31, default: 7, help: 'Side of the patches compared; costs little' },
    past: { type: 'integer', min: 0, max: 8, default: 1, help: 'Earlier frames searched; each costs two spatial runs' },
    future: { type: 'integer', min: 0, max: 8, default: 0, help: 'Later frames searched; each also delays by a frame' },
    weight: {
      type: 'choice',
      choices: ['bisquare', 'exponential'],
      default: 'bisquare',
      help: 'How weight falls with distance; exponential is slower',
    },
    colour: {
      type: 'choice',
      choices: ['separate', 'joint'],
      default: 'separate',
      help: 'Weigh each plane alone, or all together after decorrelating their noise, which is slower',
    },
    ...NOISE_OPTIONS,
  },

  createStage(workspace, format, settings) {
    const { past, future } = settings;
    const slotCount = past + 1 + future;
    const joint = settings.colour === 'joint' && format.model !== 'grey';
    const colour = (joint ? jointPlanes : separatePlanes)(workspace, format, settings, slotCount);
    const tracker = new NoiseTracker();
    /** The noise levels at each frame that has come in and not gone out. */
    const waiting: (readonly number[])[] = [];
    let latest: readonly number[] | undefined;
    let received = 0;

    function filterOldest({ strength }: { strength: number }): Surface | undefined {
      const centre = received - waiting.length;
      const sigmas = waiting.shift();
      if (!sigmas) return undefined;
      const first = Math.max(centre - past, 0);
      const slots = Array.from({ length: received - first }, (_, i) => (first + i) % slotCount);
      return colour.filter(centre % slotCount, slots, sigmas, strength);
    }

    return {
      push(input, options, source) {
        latest = tracker.observe(viewPlanes(source), options.sigma).noise.map((plane) => plane.sigma);
        colour.store(received++ % slotCount, input, source);
        waiting.push(latest);
        return waiting.length > future ? filterOldest(options) : undefined;
      },
      drain: filterOldest,
      get noise() {
        return latest;
      },
    };
  },
});
