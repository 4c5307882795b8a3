import type { Frame } from '../frames/frame.js';
import { isMisguessed, statedColour } from '../frames/matrix.js';
import { allPlanes, bytesOf } from '../frames/planes.js';
import { ratioValue } from '../frames/ratio.js';
import type { Warn } from '../frames/warnings.js';
import { type ByteSink, openByteSink } from '../y4m/bytes.js';
import { formatY4mHeader } from '../y4m/header.js';
import type { Output } from './output.js';
import { isStoredAlike, watchChanges } from './video/changes.js';
import type { Conformer } from './video/conformer.js';
import type { Writer } from './writer.js';

const MARKER = Buffer.from('FRAME\n');

const PIXEL_FORMATS = [
  ...['yuv420p', 'yuv422p', 'yuv444p'].flatMap((name) => [name, ...[9, 10, 12, 14, 16].map((n) => `${name}${n}le`)]),
  ...['gray', 'gray9le', 'gray10le', 'gray12le', 'gray16le', 'yuv411p'],
];

function fitsY4m({ format: { model, subsampling, depth }, alpha, floats }: Frame): boolean {
  // FFmpeg reads `mono14` as 8 bits.
  if (floats || (model === 'grey' && depth === 14)) return false;
  if (alpha) return model === 'yuv' && subsampling === '4:4:4' && depth === 8;
  return model !== 'rgb' && subsampling !== '4:4:0' && subsampling !== '4:1:0';
}

/** Frames go out straight from their own planes. FFmpeg is loaded only for an input that did not come from Y4M. */
export class Y4mWriter implements Writer {
  readonly codec = 'rawvideo';
  bytes = 0;
  private sink?: ByteSink;
  private conformer?: Conformer;
  private first?: Frame;
  private watch?: (frame: Frame) => void;
  private written = 0;

  constructor(
    private readonly output: Output,
    private readonly warn: Warn,
    private readonly signal: AbortSignal,
  ) {}

  async write(frame: Frame): Promise<void> {
    const first = (this.first ??= frame);
    const fits = fitsY4m(frame) && isStoredAlike(frame, first) && !isMisguessed(first);
    (this.watch ??= watchChanges(first, this.warn))(frame);
    if (!fits && !this.conformer) {
      const { Conformer } = await import('./video/conformer.js');
      const pixelFormats = fitsY4m(first) && first.alpha ? ['yuva444p'] : PIXEL_FORMATS;
      this.conformer = new Conformer(first, { name: 'Y4M', pixelFormats, hidesMatrix: true }, this.warn);
    }
    const ready = fits ? frame : await this.conformer!.toFrame(frame);
    if (!this.sink) await this.begin(ready);

    const period = 1 / ratioValue(first.stream.frameRate);
    if (Math.abs(frame.time - first.time - this.written++ * period) > period / 2) {
      this.warn('Y4M has one frame rate, so the frames were kept but their uneven times were not');
    }
    await this.send([MARKER, ...allPlanes(ready).map(bytesOf)]);
  }

  private async begin({ format, alpha, fields, stream, colour = stream.colour }: Frame): Promise<void> {
    if (stream.source || statedColour(this.first!).matrix !== stream.colour.matrix) {
      (await import('./audit.js')).auditY4m(this.first!, this.warn);
    }
    this.sink = await this.output.writing(openByteSink(this.output.path, this.signal));
    await this.send([Buffer.from(formatY4mHeader({ ...stream, format, fields, colour, hasAlpha: !!alpha }))]);
  }

  private async send(chunks: Uint8Array[]): Promise<void> {
    await this.output.writing(this.sink!.write(chunks));
    for (const chunk of chunks) this.bytes += chunk.length;
  }

  async finish(): Promise<void> {
    if (this.first!.stream.source) (await import('./audit.js')).warnOfLateTracks(this.first!, 'Y4M', this.warn);
    return this.output.writing(this.close());
  }

  async close(): Promise<void> {
    const { sink } = this;
    this.sink = undefined;
    this.conformer?.close();
    await sink?.close();
  }
}
