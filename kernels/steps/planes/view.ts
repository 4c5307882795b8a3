import { chromaShift, depthScale, planeSizes, type Picture, type Size } from '../../picture/picture.js';
import { TO_OPPONENT } from './opponent.js';

/** A plane as the measurements read it. */
export interface PlaneView extends Size {
  readonly samples: Uint8Array | Uint16Array | Float32Array;
  /** Turns a sample into 8-bit units. */
  readonly scale: number;
  /** How many times it is halved against the first plane. */
  readonly shift: { readonly x: number; readonly y: number };
}

export function viewPlanes({ format, planes }: Picture): PlaneView[] {
  return planeSizes(format).map(({ width, height }, i) => {
    const shift = i > 0 ? chromaShift(format) : { x: 0, y: 0 };
    return { width, height, samples: planes[i], scale: 1 / depthScale(format), shift };
  });
}

/** An RGB picture as brightness and two colour differences. */
export function viewOpponentPlanes(picture: Picture): PlaneView[] {
  const [green, blue, red] = picture.planes;
  return viewPlanes(picture).map((view, row) => {
    const [ofGreen, ofBlue, ofRed] = TO_OPPONENT.subarray(3 * row);
    const samples = new Float32Array(green.length);
    for (let i = 0; i < samples.length; i++) samples[i] = ofGreen * green[i] + ofBlue * blue[i] + ofRed * red[i];
    return { ...view, samples };
  });
}
