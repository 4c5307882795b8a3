import type { Picture, Samples } from '../picture/picture.js';
import type { Processor } from './engine.js';

/**
 * Sends each picture's alpha, as a grey picture, through a processor of its own. That one must hold no picture back.
 * It is for filters that move pixels, since alpha has to stay with them.
 */
export function withAlphaThrough(main: Processor, open: () => Processor): Processor {
  let opacity: Processor | undefined;
  /** Of the pictures that have gone in and not yet come out. */
  const alphas: Promise<Samples | undefined>[] = [];

  async function filterAlpha({ format, alpha }: Picture): Promise<Samples | undefined> {
    if (!alpha) return undefined;
    // The subsampling stays, so that `crop` rounds its corner as it does for the colours.
    const grey = { ...format, model: 'grey', range: 'full' } as const;
    const [filtered] = await (opacity ??= open()).push({ format: grey, planes: [alpha] });
    return filtered.planes[0];
  }

  async function rejoin(results: Promise<Picture[]>): Promise<Picture[]> {
    const pictures = await results;
    const planes = await Promise.all(alphas.splice(0, pictures.length));
    return pictures.map((picture, i) => (planes[i] ? { ...picture, alpha: planes[i] } : picture));
  }

  return {
    async push(picture) {
      const alpha = filterAlpha(picture);
      alphas.push(alpha);
      const [pictures] = await Promise.all([rejoin(main.push({ ...picture, alpha: undefined })), alpha]);
      return pictures;
    },
    flush: () => rejoin(main.flush()),
    retune: (chain) => main.retune(chain),
    get noise() {
      return main.noise;
    },
    get timings() {
      return main.timings;
    },
    close() {
      main.close();
      opacity?.close();
    },
  };
}
