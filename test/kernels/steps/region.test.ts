import { describe, expect, it } from 'vitest';
import { range } from '../../../kernels/filters/median/network.js';
import { type Picture } from '../../../kernels/picture/picture.js';
import { Grid } from '../../../kernels/steps/region/grid.js';
import { contains, nodeAt, segmentsMeet, type Polygon } from '../../../kernels/steps/region/polygon.js';
import { criterion, fitSnake } from '../../../kernels/steps/region/snake.js';
import { LumaChromaObserver } from '../../../kernels/steps/scene/observer.js';
import type { Analysis } from '../../../src/analysis.js';
import { Plane, toPlanes } from '../../reference/plane.js';
import { HAS_CLIPS, readClip, repaint, withNoise } from '../../support/damage.js';
import { CPU, DEVICES, runChain } from '../../support/devices.js';
import { leaves } from '../../support/filtering.js';
import { hushframe } from '../../support/media.js';
import {
  AWKWARD_FORMATS,
  formatOf,
  gaussian,
  largestDifference,
  paint,
  psnr,
  testPicture,
} from '../../support/pictures.js';

type Shape = (x: number, y: number) => boolean;

const FORMAT = formatOf(400, 300);
const QUARTER = toPlanes(leaves(formatOf(200, 150)));
const SCENE = paint(FORMAT, (x, y, plane) => QUARTER[plane].at(x, y));
const disc =
  (left: number, radius: number): Shape =>
  (x, y) =>
    Math.hypot(x - left, y - 150) < radius;
const DISC = disc(210, 120);
const FAN: Shape = (x, y) =>
  Math.abs(Math.atan2(x - 200, y + 20)) < 0.62 && Math.abs(Math.hypot(x - 200, y + 20) - 175) < 125;

/** The scene inside a shape, and near black outside it, each with noise of its own. */
function framed(shape: Shape, inside: number, outside: number, seed = 1): Picture {
  const noise = gaussian(seed);
  return repaint(SCENE, (value, x, y, plane) => {
    const scale = plane ? 2 : 1;
    return shape((x + 0.5) * scale, (y + 0.5) * scale)
      ? value + inside * noise()
      : (plane ? 128 : 24) + outside * noise();
  });
}

const regionOf = (picture: Picture) => new LumaChromaObserver('auto').observe(picture).region;

/** The area in both over that in either. */
function overlap(polygon: Polygon | undefined, shape: Shape, { width, height } = FORMAT): number {
  let [both, either] = [0, 0];
  for (let y = 0.5; y < height && polygon; y += 2) {
    for (let x = 0.5; x < width; x += 2) {
      const hits = Number(contains(polygon, [x, y])) + Number(shape(x, y));
      [both, either] = [both + (hits >> 1), either + Math.sign(hits)];
    }
  }
  return both / Math.max(either, 1);
}

describe('the snake', () => {
  const noise = gaussian(1);
  const inCross = (x: number, y: number) =>
    Math.min(Math.abs(x - 32), Math.abs(y - 32)) < 10 && Math.max(Math.abs(x - 32), Math.abs(y - 32)) < 24;
  // Only the variance tells the two sides apart.
  const cells = new Plane({ width: 64, height: 64 }, (x, y) =>
    Math.round(100 + (inCross(x + 0.5, y + 0.5) ? 30 : 3) * noise()),
  );
  const grid = new Grid(64, 64, Float32Array.from(cells.values));
  const start: Polygon = [
    [16, 16],
    [48, 16],
    [48, 48],
    [16, 48],
  ];
  const snake = fitSnake(grid, start, 8);

  it('sums a concave polygon from its edges as counting its cells does', () => {
    const isInside = (x: number, y: number) =>
      snake.filter(([x0, y0], i) => {
        const [x1, y1] = nodeAt(snake, i + 1);
        return y0 < y !== y1 < y && x <= x0 + ((y - y0) * (x1 - x0)) / (y1 - y0);
      }).length %
        2 ===
      1;
    const levels = [...cells.values].filter((_, i) => isInside((i % 64) + 0.5, (i >> 6) + 0.5));
    const sums = [0, 1, 2].map((power) => levels.reduce((sum, level) => sum + level ** power, 0));
    expect(grid.inside(snake)).toEqual(sums);
    expect(grid.inside(snake.toReversed())).toEqual(sums.map((sum) => -sum));
  });

  it('lowers its criterion without crossing itself, and finds a concave shape by its variance alone', () => {
    expect(criterion(grid, grid.inside(snake))).toBeLessThan(criterion(grid, grid.inside(start)));
    const crossings = snake.flatMap((node, i) =>
      range(i + 2, i + snake.length - 1).filter((j) =>
        segmentsMeet(node, nodeAt(snake, i + 1), snake[j % snake.length], snake[(j + 1) % snake.length]),
      ),
    );
    expect(crossings).toEqual([]);
    expect(Math.abs(grid.inside(snake)[0] / (2 * 20 * 48 - 20 * 20) - 1)).toBeLessThan(0.05);
  });
});

describe('region=auto', () => {
  const noise = gaussian(2);
  const isCaption = (x: number, y: number) => x < 70 && y < 100 && y % 16 < 9 && x % 6 < 2;
  const speckled = (value: number) => 24 + 0.5 * (value - 24) * Math.hypot(noise(), noise());

  it.each<[string, Shape, Picture]>([
    ['a disc', DISC, framed(DISC, 12, 3)],
    ['a disc under heavy noise', DISC, framed(DISC, 25, 25)],
    ['a disc that the frame cuts', disc(200, 185), framed(disc(200, 185), 12, 3)],
    ['a small disc to one side', disc(90, 70), framed(disc(90, 70), 12, 3)],
    [
      'a disc beside captions',
      DISC,
      repaint(framed(DISC, 12, 3), (value, x, y, p) => (!p && isCaption(x, y) ? 235 : value)),
    ],
    ['a fan', FAN, framed(FAN, 12, 3)],
    [
      'a fan of speckle',
      FAN,
      repaint(framed(FAN, 0, 3), (value, x, y, p) => (!p && FAN(x, y) ? speckled(value) : value)),
    ],
  ])('recovers %s with an overlap of 0.95', (_, shape, picture) => {
    expect(overlap(regionOf(picture), shape)).toBeGreaterThan(0.95);
  });

  it('leaves ordinary pictures unmasked: bright, dark, vignetted, bare noise, and tiny', () => {
    const dark = repaint(SCENE, (value) => 16 + (value - 60) / 4);
    const vignetted = repaint(
      SCENE,
      (value, x, y) => 16 + value * Math.exp(-((x - 200) ** 2 + (y - 150) ** 2) / 25000),
    );
    const pictures = [SCENE, dark, vignetted, paint(FORMAT, () => 22)].map((picture) => withNoise(picture, 4));
    const tiny = AWKWARD_FORMATS.flatMap((format) => [testPicture(format), paint(format, () => 16)]);
    expect([...pictures, ...tiny].map(regionOf)).toEqual([...pictures, ...tiny].map(() => undefined));
  });

  it.runIf(HAS_CLIPS)('leaves real footage unmasked', () => {
    const clips = ['clean/walk.mkv', 'clean/talking.mkv', 'noisy/pixel7_dark.mp4', 'noisy/webcam_firefox.webm'];
    expect(clips.filter((name) => regionOf(readClip(name)[0]))).toEqual([]);
  });

  it('holds still, outlasts a dark spell, follows a move, and lets go at a cut', () => {
    const observer = new LumaChromaObserver('auto');
    const after = (picture: Picture) => range(0, 8).map(() => observer.observe(picture).region)[7];
    const found = after(framed(DISC, 12, 3));
    expect(after(framed(DISC, 12, 3, 2))).toEqual(found);
    expect(after(framed(() => false, 12, 3))).toEqual(found);
    expect(overlap(after(framed(disc(222, 120), 12, 3)), disc(222, 120))).toBeGreaterThan(0.95);
    expect(after(SCENE)).toBeUndefined();
  });

  const small = disc(200, 90);
  const clip = range(0, 3).map((time) => framed(small, 12, 2, time));

  it('measures the noise of the picture, not of its surround, and cleans it as well with no region', async () => {
    const sigma = (region: 'all' | 'auto') => new LumaChromaObserver(region).observe(clip[0]).noise[0].sigma;
    expect(Math.abs(sigma('auto') / 12 - 1)).toBeLessThan(0.1);
    const inner = (picture: Picture) => repaint(picture, (value, x, y, plane) => (!plane && small(x, y) ? value : 0));
    const score = async (region: string) =>
      psnr(inner((await runChain(CPU, `denoise=region=${region}`, clip))[2]), inner(SCENE));
    // One level for the whole frame, found in the quiet surround, gives 35.8.
    for (const region of ['auto', 'all']) expect(await score(region), region).toBeGreaterThan(38);
  });

  it.each(DEVICES)('filters the inside as usual and leaves the outside as it was, on $name', async (device) => {
    const noise = gaussian(3);
    const format = formatOf(75, 61, { depth: 10 });
    const input = paint(format, (x, y, plane) => (plane || Math.hypot(x - 30, y - 33) < 31 ? 128 : 24) + 5 * noise());
    const region = regionOf(input)!;
    const filter = async (option: string) =>
      (await runChain(device, `denoise=preset=fast:sigma=5:region=${option}`, [input]))[0];
    const [masked, whole] = [await filter('auto'), toPlanes(await filter('all'))];
    const outputs = toPlanes(masked);
    const expected = repaint(input, (value, x, y, plane) => {
      const scale = plane ? 2 : 1;
      const holds = (margin: number) => contains(region, [(x + 0.5) * scale, (y + 0.5) * scale], margin);
      // Samples that the outline cuts may go either way.
      return holds(0.01) ? whole[plane].at(x, y) : holds(-scale / 2) ? outputs[plane].at(x, y) : value;
    });
    expect(largestDifference(masked, expected)).toBe(0);
    expect(largestDifference(masked, input)).toBeGreaterThan(0);
  });
});

describe('hushframe analyze', () => {
  const samples = Buffer.concat([
    Buffer.from('FRAME\n'),
    ...framed(disc(200, 90), 12, 2).planes.map((plane) => Buffer.from(plane)),
  ]);
  const input = Buffer.concat([Buffer.from('YUV4MPEG2 W400 H300 F25:1 Ip C420jpeg\n'), samples]);

  it('prints the polygon, and with --region auto measures inside it', async () => {
    const runs = [['--json', '--region', 'auto'], []].map((flags) => hushframe(['analyze', '-', ...flags], { input }));
    const [json, text] = (await Promise.all(runs)).map(({ stdout }) => stdout.toString());
    const { region, planes } = JSON.parse(json) as Analysis;
    expect(overlap(region!, disc(200, 90))).toBeGreaterThan(0.95);
    expect(Math.abs(planes[0].sigma / 12 - 1)).toBeLessThan(0.1);
    expect(text).toContain(region!.join(' '));
  });
});
