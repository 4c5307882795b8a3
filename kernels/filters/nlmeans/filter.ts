import { defineFilter } from '../../engine/filter.js';
import type { Surface } from '../../engine/surface.js';
import { viewPlanes } from '../../steps/planes/view.js';
import { NoiseTracker } from '../../steps/scene/tracker.js';
import { jointPlanes, separatePlanes } from './colour.js';
import { registerBlock } from './kernel.js';
import { checkSettings, NLMEANS_OPTIONS, stackSetting } from './options.js';
import { stackDepth } from './stack/stack.js';
import { createStackStage } from './stack/stage.js';
import { CELL, MAP_REACH } from './stack/variance-map.js';

/** As `TILE` in workgroup.wgsl. */
const WORKGROUP_ROWS = 16;

export const nlmeans = defineFilter({
  name: 'nlmeans',
  summary: 'Non-local means over space and time, with every window under your control',
  runsOnCpu: true,
  measures: true,
  options: NLMEANS_OPTIONS,
  check: checkSettings,
  gpuOnlySetting: stackSetting,

  footprint(settings) {
    const { search, patch, colour, variance } = settings;
    const channels = colour === 'joint' ? 3 : 1;
    return {
      reach: (search + patch) / 2 - 1 + (variance === 'local' ? MAP_REACH : 0),
      // Running sums start afresh with each block of either shader, and round differently if the blocks move.
      grids: [registerBlock(patch >> 1), WORKGROUP_ROWS, CELL],
      layers: Math.max(channels + 1, stackSetting(settings) ? channels * stackDepth(settings) : 0),
    };
  },

  createStage(workspace, format, settings) {
    const { past, future, weight } = settings;
    if (weight === 'shapiro' || stackSetting(settings)) return createStackStage(workspace, format, settings);
    const slotCount = past + 1 + future;
    const joint = settings.colour === 'joint' && format.model !== 'grey';
    const colour = (joint ? jointPlanes : separatePlanes)(workspace, format, { ...settings, weight }, slotCount);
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
