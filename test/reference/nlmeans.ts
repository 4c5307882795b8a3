import { WEIGHT_WIDTHS, type WindowSettings } from '../../kernels/filters/nlmeans/window.js';
import { chromaShift, type Picture } from '../../kernels/picture/picture.js';
import { ChannelCorrelation } from '../../kernels/steps/noise/correlation.js';
import { Plane, shrink, sumAround, toPicture, toPlanes } from './plane.js';

export interface NlmeansSettings extends WindowSettings {
  past: number;
  future: number;
  colour: 'separate' | 'joint';
  sigma: number;
}

/** The paper's formula, term by term. Guides hold noise of unit variance. */
function average(centre: Plane[], guides: Plane[][], values: Plane[], settings: NlmeansSettings): Plane {
  const { search, patch, weight } = settings;
  const weigh = (distance: number) =>
    weight === 'bisquare'
      ? Math.max(1 - (distance / WEIGHT_WIDTHS.bisquare) ** 2, 0) ** 2
      : Math.exp(-Math.max(distance - 2, 0) / WEIGHT_WIDTHS.exponential);
  return new Plane(values[0], (x, y) => {
    let weights = 0;
    let sum = 0;
    guides.forEach((guide, frame) => {
      sum += sumAround((search - 1) / 2, (dx, dy) => {
        const squares = sumAround((patch - 1) / 2, (kx, ky) =>
          centre.reduce(
            (total, own, i) => total + (own.at(x + kx, y + ky) - guide[i].at(x + dx + kx, y + dy + ky)) ** 2,
            0,
          ),
        );
        const w = weigh(squares / (patch ** 2 * centre.length));
        weights += w;
        return w * values[frame].at(x + dx, y + dy);
      });
    });
    return sum / weights;
  });
}

export function nlmeans(pictures: readonly Picture[], settings: NlmeansSettings): Picture[] {
  const { format } = pictures[0];
  const { past, future, sigma } = settings;
  const shift = chromaShift(format);
  const correlation = new ChannelCorrelation();
  let measured = 0;

  return pictures.map((_, time) => {
    const first = Math.max(time - past, 0);
    const frames = pictures.slice(first, time + future + 1).map(toPlanes);
    if (settings.colour === 'separate' || format.model === 'grey') {
      const planes = frames[0].map((size, p) => {
        const guides = frames.map((frame) => [new Plane(size, (x, y) => frame[p].at(x, y) / sigma)]);
        return average(
          guides[time - first],
          guides,
          frames.map((frame) => frame[p]),
          settings,
        );
      });
      return toPicture(format, planes);
    }

    while (measured < first + frames.length) correlation.measure(pictures[measured++]);
    const matrix = correlation.whitening([sigma, sigma, sigma]);
    const full = frames.map((frame) =>
      frame.map((plane, p) => (p === 0 ? plane : new Plane(format, (x, y) => plane.at(x >> shift.x, y >> shift.y)))),
    );
    const guides = full.map((frame) =>
      [0, 3, 6].map(
        (row) =>
          new Plane(format, (x, y) => frame.reduce((sum, plane, p) => sum + matrix[row + p] * plane.at(x, y), 0)),
      ),
    );
    const planes = [0, 1, 2].map((p) =>
      average(
        guides[time - first],
        guides,
        full.map((frame) => frame[p]),
        settings,
      ),
    );
    return toPicture(
      format,
      planes.map((plane, p) => (p === 0 ? plane : shrink(plane, shift.x, shift.y))),
    );
  });
}
