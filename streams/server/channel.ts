import type { Size } from '../../kernels/picture/picture.js';
import type { LivePair } from '../live/session.js';
import { packPicture, type PictureMessage } from '../protocol.js';
import { halved, PreviewEncoder, type Quality } from './preview-encoder.js';
import { wantsBefore, type Viewer } from './viewer.js';

/** How long a viewer whose decoder fell behind may wait to rejoin, in milliseconds. */
const KEY_INTERVAL_MS = 1000;
/** The denoised side's quantiser. Its step of 4 levels keeps what the filters left, and so does not flatter them. */
const AFTER_QP = 16;
/** The original's quantiser follows its noise, between these. Heavy noise at a fine step would only cost bits. */
const FINEST_QP = 10;
const COARSEST_QP = 24;
/** A change of quantiser costs a key frame, so a smaller one than this is not made. */
const LEAST_QP_CHANGE = 3;
/** With fewer bits for each pixel than these, a picture of half the size looks better. */
const LEAST_BITS_PER_PIXEL = { h264: 0.04, jpeg: 0.3, png: 0 };
const MOST_HALVINGS = 3;

/** The quantiser whose step equals the noise's deviation. Rounding by that step adds a twelfth to its variance. */
function quantiserFor(sigma: number): number {
  return Math.min(Math.max(Math.round(4 + 6 * Math.log2(sigma)), FINEST_QP), COARSEST_QP);
}

function halvingsFor(codec: PictureMessage['codec'], { width, height }: Size, bitsPerFrame: number): number {
  const shortfall = (LEAST_BITS_PER_PIXEL[codec] * width * height) / bitsPerFrame;
  return Math.min(Math.max(Math.ceil(Math.log2(shortfall) / 2), 0), MOST_HALVINGS);
}

/** Encodes each frame once in one codec and rendition, for all the viewers who take that. Calls must not overlap. */
export class Channel {
  private readonly after: PreviewEncoder;
  private readonly before: PreviewEncoder;
  private beforeQp = AFTER_QP;
  private keyAt = -Infinity;

  /**
   * @param bitRate For both pictures of a lighter rendition. The faithful one takes what it needs.
   * @param leastHalvings Of a lighter rendition's sides, however many bits it has.
   */
  constructor(
    private readonly codec: PictureMessage['codec'],
    private readonly bitRate?: number,
    private readonly leastHalvings = 0,
  ) {
    this.after = new PreviewEncoder(codec);
    this.before = new PreviewEncoder(codec);
  }

  /** Encodes a frame for these viewers, and resolves to what gives each its message. */
  async encode(
    pair: LivePair,
    viewers: readonly Viewer[],
    framesPerSecond: number,
  ): Promise<(viewer: Viewer) => Uint8Array> {
    const { codec } = this;
    const withBefore = wantsBefore(viewers);
    const [afterQuality, beforeQuality] = this.qualitiesFor(pair, framesPerSecond);
    const continues =
      viewers.every(({ following }) => following === this) &&
      this.after.continues(pair.after, afterQuality) &&
      (!withBefore || this.before.continues(pair.before, beforeQuality));
    const key = codec !== 'h264' || !continues || performance.now() - this.keyAt > KEY_INTERVAL_MS;
    if (key) this.keyAt = performance.now();

    const nothing = new Uint8Array();
    const [after, before] = await Promise.all([
      this.after.encode(pair.after, key, afterQuality),
      withBefore ? this.before.encode(pair.before, key, beforeQuality) : nothing,
    ]);
    const halvings = 'halvings' in afterQuality ? afterQuality.halvings : 0;
    const { position, capturedAt } = pair.before;
    const header = { codec, key, ...halved(pair.after.format, halvings), position, sequence: pair.sequence };
    const rendition = { lighter: this.bitRate !== undefined, halvings };
    const pack = (original: Uint8Array): Uint8Array =>
      packPicture({
        ...header,
        ...rendition,
        capturedAt: performance.timeOrigin + capturedAt,
        after,
        before: original,
      });
    let both: Uint8Array | undefined;
    let alone: Uint8Array | undefined;
    return ({ wishes }) => (wishes.afterOnly ? (alone ??= pack(nothing)) : (both ??= pack(before)));
  }

  close(): void {
    this.after.close();
    this.before.close();
  }

  /** The denoised side's, and the original's. */
  private qualitiesFor({ after, before, noise }: LivePair, framesPerSecond: number): Quality[] {
    if (this.bitRate !== undefined) {
      const bitsPerFrame = this.bitRate / 2 / framesPerSecond;
      return [after, before].map(({ format }) => ({
        bitsPerFrame,
        halvings: Math.max(halvingsFor(this.codec, format, bitsPerFrame), this.leastHalvings),
      }));
    }
    const wantedQp = noise ? quantiserFor(noise[0]) : AFTER_QP;
    if (Math.abs(wantedQp - this.beforeQp) >= LEAST_QP_CHANGE) this.beforeQp = wantedQp;
    return [{ qp: Math.min(AFTER_QP, this.beforeQp) }, { qp: this.beforeQp }];
  }
}
