import type { PictureMessage } from '../streams/protocol.js';
import type { Drawable, Pair } from './feed.js';

/** Constrained Baseline, level 5.1. The stream's own headers give the rest. */
const H264 = { codec: 'avc1.42c033', optimizeForLatency: true };
/** With more frames than this undecoded, the page is too slow, and skips to the next key frame. */
const MOST_WAITING = 8;

export async function canDecodeH264(): Promise<boolean> {
  return 'VideoDecoder' in globalThis && (await VideoDecoder.isConfigSupported(H264)).supported === true;
}

/** One H.264 stream, which gives one frame for each chunk. */
class H264Track {
  private readonly waiting: Waiter[] = [];
  private readonly decoder = new VideoDecoder({
    output: (frame) => this.waiting.shift()?.resolve(frame),
    error: (error) => this.waiting.splice(0).forEach(({ reject }) => reject(error)),
  });

  constructor() {
    this.decoder.configure(H264);
  }

  decode(data: Uint8Array, { key, sequence }: PictureMessage): Promise<VideoFrame> {
    return new Promise((resolve, reject) => {
      this.decoder.decode(new EncodedVideoChunk({ type: key ? 'key' : 'delta', timestamp: sequence, data }));
      this.waiting.push({ resolve, reject });
    });
  }

  close(): void {
    if (this.decoder.state !== 'closed') this.decoder.close();
  }
}

interface Waiter {
  readonly resolve: (frame: VideoFrame) => void;
  readonly reject: (error: Error) => void;
}

/** Turns one connection's messages into pairs, in order. */
export class PairDecoder {
  private readonly tracks: H264Track[] = [];
  private previous: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  private needsKey = true;
  private skippedKeys = 0;

  /** Resolves to nothing for a frame that was skipped. */
  async decode(message: PictureMessage): Promise<Pair | undefined> {
    const lossless = message.codec === 'png';
    if (!lossless && this.skips(message)) return undefined;
    const parts = [message.after, message.before].filter((part) => part.length > 0);
    const decoded = Promise.all(parts.map((part, track) => this.decodePart(part, track, message)));
    const inOrder = Promise.all([decoded, this.previous]);
    this.previous = Promise.allSettled([inOrder]).then(() => void this.waiting--);
    this.waiting++;
    const [[after, before]] = await inOrder;
    const { halvings, sequence, position } = message;
    // The stage stretches a lighter picture, so that the view and its zoom stay as they are.
    const [width, height] = [message.width << halvings, message.height << halvings];
    return { after, before, width, height, sequence, position, lossless };
  }

  private skips({ key, codec }: PictureMessage): boolean {
    const isBehind = this.waiting > MOST_WAITING;
    this.needsKey = isBehind || (this.needsKey && !key);
    if (key && codec === 'h264') this.skippedKeys = isBehind ? this.skippedKeys + 1 : 0;
    // Some hardware decoders hold frames back whatever they are told, and would wait for ever.
    if (this.skippedKeys > MOST_WAITING) throw new Error('the H.264 decoder gives no frames');
    return this.needsKey;
  }

  private decodePart(part: Uint8Array, track: number, message: PictureMessage): Promise<Drawable> {
    if (message.codec === 'h264') return (this.tracks[track] ??= new H264Track()).decode(part, message);
    const blob = new Blob([part as Uint8Array<ArrayBuffer>], { type: `image/${message.codec}` });
    return createImageBitmap(blob, { colorSpaceConversion: 'none' });
  }

  close(): void {
    for (const track of this.tracks) track.close();
  }
}
