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
import { DENOISE_OPTIONS } from './options.js';
import { PRESETS } from './presets.js';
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
    const preset = PRESETS[settings.preset];
    const [enter, leave] = [TO_OPPONENT, FROM_OPPONENT].map((matrix) => mixerForRgb(workspace, format, matrix));
    const lookAhead =
      preset.lookAhead > 0 ? new LookAheadFilter(workspace, format, preset, preset.lookAhead) : undefined;
    const temporal = lookAhead ?? new ForwardFilter(workspace, format, preset);
    const spatial = new SpatialFilter(workspace, format, preset);
    const corrector = preset.corrected ? new Corrector(workspace, format) : undefined;
    let latest: readonly number[] | undefined;

    function finish(frame: FusedFrame | undefined, options: DenoiseOptions): Surface | undefined {
      if (!frame) return undefined;
      const filtered = spatial.apply(frame);
      const images = (corrector?.apply(frame, filtered) ?? filtered).images.map((result, group) => {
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
        return finish(temporal.push(enter(input), observation, strengths(options)), options);
      },
      drain: (options) => finish(lookAhead?.drain(), options),
      get noise() {
        return latest;
      },
    };
  },
});
