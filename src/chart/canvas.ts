import { createPicture, type Picture, type Size } from '../../kernels/picture/picture.js';

/** Red, green and blue, from 0 to 255. */
export type Ink = readonly number[];

/** Five rows of three dots, each row an octal digit. */
// prettier-ignore
const GLYPHS: Partial<Record<string, string>> = {
  0: '75557', 1: '26227', 2: '71747', 3: '71317', 4: '55711', 5: '74717', 6: '74757', 7: '71122', 8: '75757', 9: '75717',
  A: '25755', B: '65656', C: '34443', D: '65556', E: '74647', F: '74644', G: '34553', H: '55755', I: '72227', L: '44447',
  M: '57755', N: '75555', O: '25552', P: '65644', Q: '25573', R: '65655', S: '34216', T: '72222', U: '55557', V: '55552',
  Y: '55222', '.': '00002',
};
/** Pixels to a dot. */
const DOT = 3;
export const LETTER = { width: 4 * DOT, height: 5 * DOT };

/** A picture to draw on. It has its own letters, so that no font need be installed. */
export class Canvas {
  readonly picture: Picture;

  constructor(size: Size, ground: Ink) {
    this.picture = createPicture({ ...size, depth: 8, model: 'rgb', subsampling: '4:4:4', range: 'full' });
    this.fill(0, 0, size, () => ground);
  }

  /** `inkAt` gets each pixel's place in the rectangle, from 0 to 1, and gives nothing to leave it. */
  fill(left: number, top: number, { width, height }: Size, inkAt: (x: number, y: number) => Ink | undefined): void {
    const [greens, blues, reds] = this.picture.planes;
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x++) {
        const ink = inkAt((x + 0.5) / width, (y + 0.5) / height);
        const at = (top + y) * this.picture.format.width + left + x;
        if (ink) [reds[at], greens[at], blues[at]] = ink;
      }
    }
  }

  write(left: number, top: number, text: string, ink: Ink): void {
    [...text.toUpperCase()].forEach((letter, i) => {
      const rows = GLYPHS[letter] ?? '00000';
      this.fill(left + i * LETTER.width, top, LETTER, (x, y) =>
        Number(rows[Math.floor(5 * y)]) & (4 >> Math.floor(4 * x)) ? ink : undefined,
      );
    });
  }
}
