import type { Picture } from '../../kernels/picture/picture.js';
import type { Border } from '../../kernels/steps/border/border.js';
import { extend, mapPlanes, type Endless } from './border.js';
import { Plane, sumAround } from './plane.js';

const SEGMENTS = Array.from({ length: 32 }, (_, direction) => {
  const [cos, sin] = [Math.cos((direction * Math.PI) / 16), Math.sin((direction * Math.PI) / 16)];
  const longer = Math.max(Math.abs(cos), Math.abs(sin));
  return [1, 2, 3, 4, 5].map((step) => [Math.round((step * cos) / longer), Math.round((step * sin) / longer)]);
});

const sum = (values: number[]) => values.reduce((total, value) => total + value);
const mean = (values: number[]) => sum(values) / values.length;
/** The count times the sum of squared deviations, which doubles hold exactly. */
const spread = (values: number[]) => values.length * sum(values.map((value) => value ** 2)) - sum(values) ** 2;

function likelihoodRatio(a: number[], b: number[]): number {
  const count = a.length + b.length;
  const [together, apart] = [spread([...a, ...b]) / count, spread(a) / a.length + spread(b) / b.length];
  return count * (Math.log(together / count + 0.01) - Math.log(apart / count + 0.01));
}

type Place = [x: number, y: number];
const segment = (x: number, y: number, direction: number) =>
  SEGMENTS[direction].map(([dx, dy]): Place => [x + dx, y + dy]);
const valuesAt = (at: Endless) => (places: Place[]) => places.map(([x, y]) => at(x, y));

export function isoline(
  picture: Picture,
  segments: number,
  lineLimit: number,
  edgeLimit: number,
  border: Border,
): Picture {
  return mapPlanes(picture, (plane, black) => {
    const at = extend(plane, border, black);
    const blurred = new Plane(plane, (x, y) =>
      sumAround(1, (i, j) => ((2 - Math.abs(i)) * (2 - Math.abs(j)) * at(x + i, y + j)) / 16),
    );
    const [thin, thick] = [at, extend(blurred, border, black)].map(valuesAt);
    const directions = new Plane(plane, (x, y) => {
      const spreads = SEGMENTS.map((_, direction) => spread(thick([[x, y], ...segment(x, y, direction)])));
      return spreads.indexOf(Math.min(...spreads));
    });

    function follow(x: number, y: number): Place[] {
      let direction = directions.at(x, y);
      const line: Place[] = [[x, y], ...segment(x, y, direction)];
      for (let i = 1; i < segments; i++) {
        [x, y] = line[line.length - 1];
        if (x < 0 || y < 0 || x >= plane.width || y >= plane.height) break;
        const turn = (directions.at(x, y) - direction + 32) % 32;
        direction = directions.at(x, y);
        if ((turn > 8 && turn < 24) || likelihoodRatio(thin(line), thin(segment(x, y, direction))) >= lineLimit) break;
        line.push(...segment(x, y, direction));
      }
      return line;
    }

    return new Plane(plane, (x, y) => {
      const rays = (first: number, count: number) =>
        Array.from({ length: count }, (_, i) => segment(x, y, (4 * (first + i)) % 32)).flat();
      const fan = (first: number, count: number): Place[] => [[x, y], ...rays(first, count)];
      const star = fan(0, 8);
      const edges = [0, 1, 2, 3, 4, 5, 6, 7].filter(
        (i) => likelihoodRatio(thin(fan(i, 5)), thin(rays(i + 5, 3))) > edgeLimit,
      );
      if (edges.length > 1 || spread(thick(star)) > 0.17 * spread(thin(star))) return mean(thick(follow(x, y)));
      return mean(thick(edges.length === 0 ? star : fan(edges[0], 5)));
    });
  });
}
