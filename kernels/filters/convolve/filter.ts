import { defineFilter } from '../../engine/filter.js';
import { createSurface, type Surface } from '../../engine/surface.js';
import { copySurface } from '../../steps/planes/kernels.js';
import { jointPlanes, separatePlanes } from './colour.js';
import { CONVOLVE_OPTIONS, type ConvolveOptions } from './options.js';
import { readTerms } from './terms.js';

export const convolve = defineFilter({
  name: 'convolve',
  summary: 'Your own kernel, or a ready-made one, over space and also time and planes',
  runsOnCpu: false,
  options: CONVOLVE_OPTIONS,
  check: (options) => void readTerms(options),

  createStage(workspace, format, settings) {
    const terms = readTerms(settings);
    const convolution = (settings.colour === 'joint' ? jointPlanes : separatePlanes)(
      workspace,
      format,
      terms,
      settings,
    );
    if (terms.frames === 1) return { push: (input, { bias }) => convolution(() => input, bias) };

    const ring = Array.from({ length: terms.frames }, () => createSurface(workspace, format));
    let [received, sent] = [0, 0];

    /** The first and last frames stand in for those before and after the clip. */
    function filterOldest({ bias }: ConvolveOptions): Surface | undefined {
      if (sent === received) return undefined;
      const centre = sent++;
      return convolution((lead) => ring[Math.min(Math.max(centre + lead, 0), received - 1) % ring.length], bias);
    }

    return {
      push(input, options) {
        copySurface(workspace, input, ring[received++ % ring.length]);
        return received > (ring.length - 1) / 2 ? filterOldest(options) : undefined;
      },
      drain: filterOldest,
    };
  },
});
