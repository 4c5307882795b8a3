import { defineFilter } from '../engine/filter.js';
import { groupShift, type Surface } from '../engine/surface.js';
import type { Options } from '../options/options.js';
import { BLEND } from '../steps/planes/kernels.js';
import { FROM_OPPONENT, TO_OPPONENT } from '../steps/planes/opponent.js';
import { restoreSurround } from '../steps/region/surround.js';
import { LumaChromaObserver } from '../steps/scene/observer.js';
import { ForwardFilter, type FusedFrame } from '../steps/temporal/forward.js';
import { LookAheadFilter } from '../steps/temporal/look-ahead.js';
import { mixerForRgb } from './colour-space.js';
import { Corrector } from './learned/corrector.js';
import { Neighbours, type FilteredFrame } from './learned/neighbours.js';
import { DENOISE_OPTIONS } from './options.js';
import { presetFor } from './presets.js';
import { SpatialFilter } from './spatial.js';

type DenoiseOptions = Options<typeof DENOISE_OPTIONS>;

/** For luma, and for chroma. */
function strengths({ strength, chromaStrength = strength }: DenoiseOptions): number[] {
  return [strength, chromaStrength];
}

export const denoise = defineFilter({
  name: 'denoise',
  summary: 'Measures the noise and removes it, with nothing to tune',
  runsOnCpu: true,
  measures: true,
  dithers: true,
  options: DENOISE_OPTIONS,

  createObserver({ region }) {
    const observer = new LumaChromaObserver(region);
    return {
      observe: (source, { sigma }) => ({ observation: observer.observe(source, sigma), sigmas: observer.sigmas }),
    };
  },

  createStage(workspace, format, settings) {
    const preset = presetFor(settings.preset, format);
    const [enter, leave] = [TO_OPPONENT, FROM_OPPONENT].map((matrix) => mixerForRgb(workspace, format, matrix));
    const lookAhead =
      preset.lookAhead > 0 ? new LookAheadFilter(workspace, format, preset, preset.lookAhead) : undefined;
    const temporal = lookAhead ?? new ForwardFilter(workspace, format, preset);
    const spatial = new SpatialFilter(workspace, format, preset);
    const learned = preset.corrected && {
      neighbours: new Neighbours(workspace, format),
      corrector: new Corrector(workspace, format),
    };
    let latest: readonly number[] | undefined;

    /** Takes the next fused frame, or none at the end, and returns whichever frame is then complete. */
    function complete(fused: FusedFrame | undefined): FilteredFrame | undefined {
      const frame = fused && { ...fused, filtered: spatial.apply(fused) };
      if (!learned) return frame;
      const surrounded = learned.neighbours.push(frame);
      return surrounded && { ...surrounded, filtered: learned.corrector.apply(surrounded) };
    }

    function finish(frame: FilteredFrame | undefined, options: DenoiseOptions): Surface | undefined {
      if (!frame) return undefined;
      const images = frame.filtered.images.map((result, group) => {
        const source = frame.evidence.surface.images[group];
        if (strengths(options)[group] === 0) return source;
        if (options.keepGrain > 0) workspace.run(BLEND, { source, result, share: options.keepGrain });
        const { region } = frame.observation;
        if (region) restoreSurround(workspace, { source, result }, region, groupShift(format, group));
        return result;
      });
      return leave({ format, images });
    }

    return {
      push(input, options, _source, { observation, sigmas }) {
        latest = sigmas;
        const fused = temporal.push(enter(input), observation, strengths(options));
        return finish(fused && complete(fused), options);
      },
      // In a clip shorter than the look-ahead, the first frame to be drained still waits for its neighbour.
      drain: (options) => finish(complete(lookAhead?.drain()) ?? complete(lookAhead?.drain()), options),
      get noise() {
        return latest;
      },
    };
  },
});
