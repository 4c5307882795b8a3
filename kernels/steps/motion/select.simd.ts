import { Image, scratch, Tile, Window } from '../../engine/cpu/tile.simd';
import { add, mix, mulAdd, splat, sub, total } from '../../engine/cpu/vector.simd';
import {
  between,
  BLOCK,
  crossVector,
  loadSquare,
  medianAround,
  preloadBlocks,
  setVector,
  straying,
  wholeX,
  wholeY,
  xOf,
  yOf,
} from './field.simd';

/** The side of the window: three vectors. */
const SIDE = 12;

function addSquare(own: v128, other: v128, squares: v128): v128 {
  const error = sub(own, other);
  return mulAdd(error, error, squares);
}

/** Samples the reference bilinearly, from the top down. */
function costOf(own: usize, reference: Image, x: i32, y: i32, vector: v128, window: Window): f32 {
  const whole = f32x4.floor(vector);
  const shareX = splat(xOf(sub(vector, whole)));
  const shareY = splat(yOf(sub(vector, whole)));
  window.aim(reference, 0, x + wholeX(whole), y + wholeY(whole), SIDE + 1, SIDE + 1);
  const pitch = window.pitch;
  let from = window.address;
  let upperLeft = between(from, shareX);
  let upperMiddle = between(from + 16, shareX);
  let upperRight = between(from + 32, shareX);
  let left = splat(0);
  let middle = left;
  let right = left;
  for (const end = own + 4 * SIDE * SIDE; own < end; own += 4 * SIDE) {
    from += pitch;
    const lowerLeft = between(from, shareX);
    left = addSquare(v128.load(own), mix(upperLeft, lowerLeft, shareY), left);
    const lowerMiddle = between(from + 16, shareX);
    middle = addSquare(v128.load(own, 16), mix(upperMiddle, lowerMiddle, shareY), middle);
    const lowerRight = between(from + 32, shareX);
    right = addSquare(v128.load(own, 32), mix(upperRight, lowerRight, shareY), right);
    upperLeft = lowerLeft;
    upperMiddle = lowerMiddle;
    upperRight = lowerRight;
  }
  return total(add(add(left, middle), right)) / f32(SIDE * SIDE);
}

export function selectMotion(
  tile: Tile,
  frame: Image,
  reference: Image,
  prior: Image,
  result: Image,
  gain: f32,
  offset: f32,
  penalty: f32,
  nearest: f32,
): void {
  const window = Window.create(SIDE + 1);
  const own = scratch(4 * SIDE * SIDE);
  const typical = medianAround(prior, tile.x + (tile.width >> 1), tile.y + (tile.height >> 1));
  preloadBlocks(tile, frame, reference, typical, (SIDE - BLOCK) >> 1);
  for (let blockY = tile.y; blockY < tile.y + tile.height; blockY++) {
    for (let blockX = tile.x; blockX < tile.x + tile.width; blockX++) {
      const x = blockX * BLOCK + ((BLOCK - SIDE) >> 1);
      const y = blockY * BLOCK + ((BLOCK - SIDE) >> 1);
      const median = medianAround(prior, blockX, blockY);
      let best = median;
      // Negative until a rival makes it worth finding the median's own cost.
      let least: f32 = -1;
      for (let i = 0; i < 5; i++) {
        const vector = crossVector(prior, blockX, blockY, i);
        const distance = straying(vector, median);
        if (distance < nearest) continue;
        if (least < 0) {
          loadSquare(frame, x, y, SIDE, gain, offset, window, own);
          least = costOf(own, reference, x, y, median, window);
        }
        const penalised = costOf(own, reference, x, y, vector, window) + penalty * distance;
        if (penalised < least) {
          least = penalised;
          best = vector;
        }
      }
      setVector(result, blockX, blockY, xOf(best), yOf(best));
    }
  }
}
