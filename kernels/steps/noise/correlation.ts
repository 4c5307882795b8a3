import { chromaShift, planeSizes, type Picture } from '../../picture/picture.js';

/** Enough 2x2 cells to know a correlation to about 0.02. */
const CELLS_PER_PICTURE = 4000;
/** The share of the cells, flattest first, in which detail is taken to be noise. */
const FLAT_SHARE = 0.5;
/** What is left of the earlier sums after each picture. */
const MEMORY = 0.9;
/** Grey video stored as RGB has fully correlated planes. Stopping short of that keeps the matrix invertible. */
const MAX_CORRELATION = 0.95;

/** Measures how the noises of three planes go together, from the finest diagonal detail of flat areas. */
export class ChannelCorrelation {
  /** Sums of products of the planes' details, row by row. */
  readonly #products = new Float64Array(9);

  measure(picture: Picture): void {
    const cells = sampleCells(picture).sort((a, b) => a.slope - b.slope);
    this.#products.forEach((sum, i) => (this.#products[i] = MEMORY * sum));
    for (const { details } of cells.slice(0, Math.ceil(FLAT_SHARE * cells.length))) {
      for (let i = 0; i < 9; i++) this.#products[i] += details[Math.floor(i / 3)] * details[i % 3];
    }
  }

  /**
   * A matrix, row by row, that turns noise of these levels into three independent noises of unit variance.
   * It inverts the covariance's Cholesky factor, which gives the same distances as the inverse square root.
   */
  whitening([sigma0, sigma1, sigma2]: readonly number[]): Float32Array {
    const [r01, r02, r12] = [this.#between(0, 1), this.#between(0, 2), this.#between(1, 2)];
    const l11 = Math.sqrt(1 - r01 ** 2);
    const l21 = (r12 - r01 * r02) / l11;
    const l22 = Math.sqrt(1 - r02 ** 2 - l21 ** 2);
    return Float32Array.of(
      ...[1 / sigma0, 0, 0],
      ...[-r01 / l11 / sigma0, 1 / l11 / sigma1, 0],
      ...[((r01 * l21) / l11 - r02) / l22 / sigma0, -l21 / l11 / l22 / sigma1, 1 / l22 / sigma2],
    );
  }

  #between(a: number, b: number): number {
    const norm = Math.sqrt(this.#products[4 * a] * this.#products[4 * b]);
    return norm > 0 ? (MAX_CORRELATION * this.#products[3 * a + b]) / norm : 0;
  }
}

/** Each cell's diagonal detail per plane, and its slope: independent of that detail for noise, and large at edges. */
function sampleCells({ format, planes }: Picture): { slope: number; details: number[] }[] {
  const sizes = planeSizes(format);
  const { width, height } = sizes[1];
  const step = 2 * Math.ceil(Math.sqrt((width * height) / CELLS_PER_PICTURE) / 2);
  const cells = [];
  for (let y = 0; y + 1 < height; y += step) {
    for (let x = 0; x + 1 < width; x += step) {
      let slope = 0;
      const details = planes.map((samples, plane) => {
        const shift = plane === 0 ? chromaShift(format) : { x: 0, y: 0 };
        const top = (y << shift.y) * sizes[plane].width + (x << shift.x);
        const [right, down] = [1 << shift.x, sizes[plane].width << shift.y];
        const [a, b, c, d] = [top, top + right, top + down, top + down + right].map((i) => samples[i]);
        slope += (a - b + c - d) ** 2 + (a + b - c - d) ** 2;
        return a - b - c + d;
      });
      cells.push({ slope, details });
    }
  }
  return cells;
}
