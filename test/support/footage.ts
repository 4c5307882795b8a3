// Generated footage that a simple model of noise gets wrong: noise as cameras leave it, and scenes that look like noise.
import { planeSizes, type Picture, type PictureFormat } from '../../kernels/picture/picture.js';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { make, pixels, scratch } from './media.js';
import { gaussian, paint, uniform } from './pictures.js';
import { landscape, texture } from './scenes.js';

/** A wall with a door, a lamp's glow and a ball that rolls past: little detail, as a webcam or a security camera sees. */
export function room(format: PictureFormat, time: number): Picture {
  return paint(format, (column, row, plane) => {
    const [x, y] = plane ? [2 * column, 2 * row] : [column, row];
    const onBall = Math.hypot(x - 20 - 4 * time, y - 0.8 * format.height) < 12;
    const onDoor = x > 0.6 * format.width && x < 0.8 * format.width && y > 20;
    if (plane) return 128 + (onBall ? 25 : onDoor ? -8 : 3) * (plane === 1 ? -1 : 1);
    return onBall ? 190 : onDoor ? 60 : 90 + 60 * Math.exp(-((Math.hypot(x - 40, y - 30) / 70) ** 2));
  });
}

export interface Grain {
  /** The standard deviation under a clean luma, at a place from -1 to 1 each way, in a frame. */
  sigma: (luma: number, x: number, y: number, time: number) => number;
  /** The side of the grain in samples, for luma and for chroma. */
  sizes: [number, number];
}

/** White noise, summed over squares. */
function grainPlane(width: number, height: number, side: number, next: () => number): Float32Array {
  const stride = width + side;
  let values = Float32Array.from({ length: stride * (height + side) }, next);
  for (const step of [1, stride]) {
    values = values.map((_, at, all) => {
      let sum = 0;
      for (let i = 0; i < side; i++) sum += all[at + i * step] ?? 0;
      return sum / Math.sqrt(side);
    });
  }
  return Float32Array.from({ length: width * height }, (_, i) => values[Math.floor(i / width) * stride + (i % width)]);
}

/** For 8-bit 4:2:0. Samples are clipped at 0 and 255. */
export function addGrain(clean: Picture[], { sigma, sizes }: Grain): Picture[] {
  const next = gaussian(7);
  return clean.map(({ format, planes }, time) => {
    const shapes = planeSizes(format);
    const grains = shapes.map(({ width, height }, plane) => grainPlane(width, height, sizes[plane && 1], next));
    return paint(format, (x, y, plane) => {
      const { width, height } = shapes[plane];
      const luma = planes[0][(y * format.width + x) * (plane ? 2 : 1)];
      const level = sigma(luma, (2 * x) / width - 1, (2 * y) / height - 1, time) * (plane ? 0.6 : 1);
      return planes[plane][y * width + x] + level * grains[plane][y * width + x];
    });
  });
}

/** What comes back from an encoder, given by its FFmpeg arguments. For 8-bit 4:2:0. */
export function recode(frames: Picture[], encoder: string): Picture[] {
  const { format } = frames[0];
  const raw = join(scratch(), 'raw.yuv');
  writeFileSync(raw, Buffer.concat(frames.flatMap(({ planes }) => planes as Uint8Array[])));
  const source = `-f rawvideo -pix_fmt yuv420p -s ${format.width}x${format.height} -i`;
  const samples = pixels(make('coded.mkv', source, [raw], encoder, '-threads 1'));
  let at = 0;
  return frames.map(({ planes }) => ({
    format,
    planes: planes.map(({ length }) => samples.subarray(at, (at += length))),
  }));
}

type Scene = (x: number, y: number, plane: number, time: number) => number;

/** Things of a `size`, one in each square of `spacing`, that each go their own way over the landscape. */
function swarm(spacing: number, size: [number, number], speed: number, fall: number, look: Scene): Scene {
  const next = uniform(5);
  const count = Math.round((256 / spacing) ** 2);
  const things = Array.from({ length: count }, () => [256 * next(), 256 * next(), next() - 0.5, next() - 0.5]);
  let drawn = { time: -1, owners: new Map<number, number[]>() };
  return (x, y, plane, time) => {
    if (drawn.time !== time) {
      drawn = { time, owners: new Map() };
      things.forEach(([left, top, across, down], thing) => {
        const corner = [left + speed * across * time, top + (fall + speed * down) * time].map(Math.round);
        for (let i = 0; i < size[0] * size[1]; i++) {
          const [u, v] = [i % size[0], Math.floor(i / size[0])];
          drawn.owners.set(((corner[1] + v) & 255) * 256 + ((corner[0] + u) & 255), [u + 40 * thing, v]);
        }
      });
    }
    const owner = drawn.owners.get(y * 256 + x);
    return owner ? look(owner[0], owner[1], plane, time) : landscape(x, y, plane);
  };
}

/** Clean scenes, of up to 256 pixels a side, whose every frame differs from the last in ways that no vector follows. */
export const RESTLESS: Record<string, Scene> = {
  water: (x, y, plane, time) =>
    plane
      ? 118 + 9 * plane
      : (texture(x + 1.7 * time, 2 * y + 3 * Math.sin(x / 7 + time)) +
          texture(900 - x + 2.3 * time, 2 * y - 3 * time)) /
        2,
  'leaves in wind': (x, y, plane, time) => {
    const gust = (seed: number) => (texture(2 * x + seed, 2 * y + 9 * time) - 128) / 15;
    return plane ? 112 : texture(1.3 * (x + gust(0)), 1.3 * (y + gust(500)));
  },
  rain: swarm(12, [1, 9], 2, 17, (_x, _y, plane) => (plane ? 128 : 205)),
  confetti: swarm(9, [3, 2], 9, 3, (x, _y, plane) => 50 + ((Math.floor(x / 40) * (37 + 20 * plane)) % 160)),
  'a crowd': swarm(11, [9, 20], 5, 0, (x, y, plane) => landscape(x, y, plane, 3)),
  'a flickering screen': (x, y, plane, time) =>
    landscape(x, y, plane) *
    (!plane && x > 30 && x < 150 && y > 20 && y < 100 ? 1 + 0.1 * Math.sin(y / 9 + 2.4 * time) : 1),
};

export function film(format: PictureFormat, scene: Scene, frames: number): Picture[] {
  return Array.from({ length: frames }, (_, time) =>
    paint(format, (x, y, plane) => (plane ? scene(2 * x, 2 * y, plane, time) : scene(x, y, plane, time))),
  );
}
