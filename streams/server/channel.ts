import type { LivePair } from '../live/session.js';
import { packPicture, type PictureMessage } from '../protocol.js';
import { PreviewEncoder } from './preview-encoder.js';
import type { Viewer } from './viewer.js';

/** How long a viewer that fell behind may wait to rejoin, in milliseconds. */
const KEY_INTERVAL_MS = 1000;
/** The denoised side's quantiser. Its step of 4 levels keeps what the filters left, and so does not flatter them. */
const AFTER_QP = 16;
/** The original's quantiser follows its noise, between these. Heavy noise at a fine step would only cost bits. */
const FINEST_QP = 10;
const COARSEST_QP = 24;
/** A change of quantiser costs a key frame, so a smaller one than this is not made. */
const LEAST_QP_CHANGE = 3;

/** The quantiser whose step equals the noise's deviation. Rounding by that step adds a twelfth to its variance. */
function quantiserFor(sigma: number): number {
  return Math.min(Math.max(Math.round(4 + 6 * Math.log2(sigma)), FINEST_QP), COARSEST_QP);
}

/** Encodes each frame once in one codec, for all the viewers who take that. Calls must not overlap. */
export class Channel {
  private readonly after: PreviewEncoder;
  private readonly before: PreviewEncoder;
  private beforeQp = AFTER_QP;
  private keyAt = -Infinity;

  constructor(private readonly codec: PictureMessage['codec']) {
    this.after = new PreviewEncoder(codec);
    this.before = new PreviewEncoder(codec);
  }

  /** Makes the next frame a key frame. */
  restart(): void {
    this.keyAt = -Infinity;
  }

  async send(pair: LivePair, viewers: readonly Viewer[]): Promise<void> {
    const ready = viewers.filter((viewer) => !viewer.isBehind);
    const isStill = this.codec === 'png';
    const withBefore = ready.some(({ wishes }) => !wishes.afterOnly);
    const messageFor = ready.length > 0 ? await this.encode(pair, withBefore) : undefined;
    for (const viewer of viewers) {
      const message = ready.includes(viewer) ? messageFor?.(viewer) : undefined;
      const sent = !!message && viewer.send(message);
      if (!isStill) viewer.inStep = sent;
    }
  }

  close(): void {
    this.after.close();
    this.before.close();
  }

  /** Resolves to what gives each viewer its message, if it can use this frame. */
  private async encode(pair: LivePair, withBefore: boolean): Promise<(viewer: Viewer) => Uint8Array | undefined> {
    const { codec } = this;
    const wantedQp = pair.noise ? quantiserFor(pair.noise[0]) : AFTER_QP;
    if (Math.abs(wantedQp - this.beforeQp) >= LEAST_QP_CHANGE) this.beforeQp = wantedQp;
    const afterQp = Math.min(AFTER_QP, this.beforeQp);
    const continues =
      this.after.continues(pair.after, afterQp) && (!withBefore || this.before.continues(pair.before, this.beforeQp));
    const key = codec !== 'h264' || !continues || performance.now() - this.keyAt > KEY_INTERVAL_MS;
    if (key) this.keyAt = performance.now();

    const nothing = new Uint8Array();
    const [after, before] = await Promise.all([
      this.after.encode(pair.after, key, afterQp),
      withBefore ? this.before.encode(pair.before, key, this.beforeQp) : nothing,
    ]);
    const { width, height } = pair.after.format;
    const { position, capturedAt } = pair.before;
    const header = { codec, key, width, height, position, sequence: pair.sequence };
    const pack = (original: Uint8Array): Uint8Array =>
      packPicture({ ...header, capturedAt: performance.timeOrigin + capturedAt, after, before: original });
    let both: Uint8Array | undefined;
    let alone: Uint8Array | undefined;
    return ({ inStep, wishes }) => {
      if (!key && !inStep) return undefined;
      return wishes.afterOnly ? (alone ??= pack(nothing)) : (both ??= pack(before));
    };
  }
}
