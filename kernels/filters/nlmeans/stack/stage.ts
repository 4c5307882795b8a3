import type { Stage } from '../../../engine/filter.js';
import { layersOf } from '../../../engine/image.js';
import { createSurface, groupShift, planesOf, type Surface } from '../../../engine/surface.js';
import type { Workspace } from '../../../engine/workspace.js';
import { planeSizes, type PictureFormat } from '../../../picture/picture.js';
import { copyImage, mixPlanes, SHRINK } from '../../../steps/planes/kernels.js';
import { blackLevel } from '../../../steps/planes/selection.js';
import { viewPlanes } from '../../../steps/planes/view.js';
import { NoiseTracker } from '../../../steps/scene/tracker.js';
import type { NlmeansSettings } from '../options.js';
import { magnitudePlanes, ricianSigma, type RicianArguments } from './rician.js';
import { Stack } from './stack.js';

interface Stacks {
  store(time: number, input: Surface): void;
  average(time: number, count: number, variances: readonly number[]): Surface;
}

function ricianFrom(plane: number, format: PictureFormat, { noise }: NlmeansSettings): RicianArguments {
  return { ricianChannels: noise === 'rician' ? magnitudePlanes(format) - plane : 0, black: blackLevel(format, 0) };
}

function separateStacks(workspace: Workspace, format: PictureFormat, settings: NlmeansSettings): Stacks {
  const result = createSurface(workspace, format);
  const stacks = planeSizes(format).map(
    (size, i) => new Stack(workspace, size, 1, settings, ricianFrom(i, format, settings)),
  );
  return {
    store: (time, input) => planesOf(input).forEach((plane, i) => copyImage(workspace, plane, stacks[i].frame(time))),
    average(time, count, variances) {
      planesOf(result).forEach((plane, i) => stacks[i].average(time, count, [variances[i]], plane));
      return result;
    },
  };
}

/** One weight for all three planes, at full size, with each plane's differences in units of its own noise. */
function jointStack(workspace: Workspace, format: PictureFormat, settings: NlmeansSettings): Stacks {
  const identity = Float32Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1);
  const stack = new Stack(workspace, format, 3, settings, ricianFrom(0, format, settings));
  const averaged = workspace.createImage(format, 3);
  const chroma = workspace.createImage(planeSizes(format)[1], 2);
  return {
    store: (time, input) => mixPlanes(workspace, input, identity, stack.frame(time)),
    average(time, count, variances) {
      stack.average(time, count, variances, averaged);
      workspace.run(SHRINK, { source: layersOf(averaged, 1, 2), result: chroma, ...groupShift(format, 1) });
      return { format, images: [layersOf(averaged, 0), chroma] };
    },
  };
}

/** NLMeans with any of the options for scientific video. */
export function createStackStage(
  workspace: Workspace,
  format: PictureFormat,
  settings: NlmeansSettings,
): Stage<NlmeansSettings> {
  const joint = settings.colour === 'joint' && format.model !== 'grey';
  const stacks = (joint ? jointStack : separateStacks)(workspace, format, settings);
  const tracker = new NoiseTracker();
  /** The noise levels at each frame that has come in and not gone out. */
  const waiting: (readonly number[])[] = [];
  let latest: readonly number[] | undefined;
  let received = 0;

  function filterOldest({ strength }: NlmeansSettings): Surface | undefined {
    const time = received - waiting.length;
    const variances = waiting.shift()?.map((sigma) => (strength * (settings.variance === 'local' ? 1 : sigma)) ** 2);
    return variances && stacks.average(time, received, variances);
  }

  return {
    push(input, options, source) {
      const planes = viewPlanes(source);
      latest = tracker.observe(planes, options.sigma).noise.map(({ sigma }, i) => {
        const readsLow = options.sigma === undefined && ricianFrom(i, format, settings).ricianChannels > 0;
        return readsLow ? ricianSigma(planes[i], format, sigma) : sigma;
      });
      stacks.store(received++, input);
      waiting.push(latest);
      return waiting.length > settings.future + (settings.span >> 1) ? filterOldest(options) : undefined;
    },
    drain: filterOldest,
    get noise() {
      return latest;
    },
  };
}
