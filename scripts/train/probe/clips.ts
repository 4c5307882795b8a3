import { readFileSync, writeFileSync } from 'node:fs';
import { planeSizes, type Picture, type PictureFormat } from '../../../kernels/picture/picture.js';
import { viewOpponentPlanes, viewPlanes, type PlaneView } from '../../../kernels/steps/planes/view.js';

/** The noisy frames of a clip that `footage/clips.py` wrote. `name` has no extension. */
export function readClip(name: string): Picture[] {
  const facts = JSON.parse(readFileSync(`${name}.json`, 'utf8')) as PictureFormat & { frames: number };
  const { width, height, model, frames } = facts;
  const subsampling = model === 'yuv' ? '4:2:0' : '4:4:4';
  const format: PictureFormat = { width, height, model, subsampling, depth: 8, range: 'full' };
  const samples = readFileSync(`${name}.noisy`);
  let at = 0;
  return Array.from({ length: frames }, () => ({
    format,
    planes: planeSizes(format).map((size) => samples.subarray(at, (at += size.width * size.height))),
  }));
}

export function viewOf(picture: Picture): PlaneView[] {
  return (picture.format.model === 'rgb' ? viewOpponentPlanes : viewPlanes)(picture);
}

export function writeFloats(path: string, parts: readonly ArrayLike<number>[]): void {
  writeFileSync(path, Buffer.concat(parts.map((part) => new Uint8Array(Float32Array.from(part).buffer))));
}
