import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Packet } from 'node-av/lib';
import { UsageError } from '../../kernels/options/errors.js';
import { EXIF, findSideData, withExif } from '../av/side-data.js';
import type { Frame } from '../frames/frame.js';
import { ratioValue } from '../frames/ratio.js';
import type { Warn } from '../frames/warnings.js';
import { audit, warnOfLateTracks, warnOfLostSideData, warnOfLostTracks } from './audit.js';
import { type Container, containerFor } from './container/containers.js';
import { Grid } from './container/grid.js';
import { Muxer } from './container/muxer.js';
import { Timeline } from './container/timeline.js';
import type { Output } from './output.js';
import { playbackWarning } from './playability.js';
import { checkEncoderOptions, findVideoEncoder } from './video/encoder-settings.js';
import { withHardwareEncoder } from './video/hardware.js';
import { VideoEncoder } from './video/video-encoder.js';
import type { EncodeOptions, Writer } from './writer.js';

interface Encoding {
  readonly first: Frame;
  readonly encoder: VideoEncoder;
  readonly timeline: Timeline;
}

/** The first frame of an output decides its encoder, its format and its clock. */
export async function startEncoding(
  first: Frame,
  container: Container,
  options: EncodeOptions,
  warn: Warn,
): Promise<Encoding> {
  const timeline = new Timeline(first, container);
  const chosen = await withHardwareEncoder(first, container, options, warn);
  const encoder = new VideoEncoder(first, container, timeline.origin - timeline.shift, chosen, warn);
  return { first, encoder, timeline };
}

/** Encodes frames into a container, or into one image file each. */
export class EncodingWriter implements Writer {
  bytes = 0;
  private started?: Encoding;
  private last?: Frame;
  private muxer?: Muxer;
  private grid?: Grid;
  private images = 0;
  /** One for each JPEG image that is still in the encoder. */
  private readonly exifs: (Buffer | undefined)[] = [];

  constructor(
    private readonly output: Output,
    private readonly container: Container,
    private readonly options: EncodeOptions,
    private readonly warn: Warn,
  ) {}

  get codec(): string {
    return this.started?.encoder.name ?? '';
  }

  async write(frame: Frame): Promise<void> {
    const { container, output, options, warn } = this;
    if (!this.started) {
      this.started = await startEncoding(frame, container, options, warn);
      if (!container.muxer) warnOfLostTracks(frame, container.name, warn);
    } else if (!container.muxer && !output.sequence) {
      throw new UsageError(
        `${output.name} holds one frame; pick one with --start, or number them, as in frame%04d.png`,
      );
    }
    this.last = frame;
    warnOfLostSideData(frame, warn);
    if (container.video.usual === 'mjpeg') this.exifs.push(findSideData(frame, EXIF));
    const packets = await this.started.encoder.encode(frame);
    if (container.muxer && !this.muxer) await this.openMuxer();
    await this.store(packets);
  }

  /** In place of `write`: takes the packets that encoders like this one made of all the frames. It frees both. */
  async adopt(encoding: Encoding, packets: AsyncIterable<Packet>, last: Frame): Promise<void> {
    this.started = encoding;
    this.last = last;
    await this.openMuxer();
    for await (const packet of packets) await this.store([packet]);
  }

  private async openMuxer(): Promise<void> {
    const { first, encoder, timeline } = this.started!;
    const { container, warn } = this;
    const { source, grid } = first.stream;
    const { frameRate, timeBase, countsFrames } = encoder.clock;
    if (grid && container.family && !countsFrames) this.grid = new Grid(grid, timeBase);
    const video = {
      codec: encoder.name,
      parameters: encoder.describe(),
      timeBase: this.grid?.timeBase ?? timeBase,
      pixelAspect: encoder.pixelAspect,
      frameRate,
      disposition: source?.video.disposition,
      tags: source?.video.tags,
    };
    this.muxer = new Muxer(this.output, container, video, first, timeline, warn);
    await this.muxer.open(this.options.muxerOptions);
    const warning = playbackWarning(container, video.parameters, this.muxer.tracks);
    if (warning) warn(warning);
  }

  /** The input image that an output image was made from, unless frames were split or merged. */
  private originalOf(index: number): { path?: string; number?: number } {
    const { time, stream } = this.started!.first;
    const { images, frameRate } = stream.source ?? {};
    const place = Math.round(time * ratioValue(stream.frameRate)) + index;
    if (!images || frameRate !== stream.frameRate) return { path: stream.path };
    // A program may have added frames of its own.
    const last = Math.min(place, images.paths.length - 1);
    return { path: images.paths[last], number: images.numbers && images.numbers[last] + place - last };
  }

  /** Numbered images keep their numbers. */
  private imagePath(index: number): string {
    const { sequence, path } = this.output;
    return sequence ? join(path!, sequence.name(this.originalOf(index).number ?? index + 1)) : path!;
  }

  private async writeImage(packet: Packet): Promise<void> {
    const index = this.images++;
    const path = this.imagePath(index);
    await this.output.writing(writeFile(path, withExif(packet.data!, this.exifs.shift())));
    await this.output.copyDate(this.originalOf(index).path, path);
  }

  private async store(packets: Packet[]): Promise<void> {
    try {
      for (const packet of packets) {
        this.bytes += packet.size;
        this.grid?.snap(packet);
        await (this.muxer ? this.muxer.writeVideo(packet) : this.writeImage(packet));
      }
    } finally {
      for (const packet of packets) packet.free();
    }
  }

  async finish(): Promise<void> {
    const { output, muxer } = this;
    const { first, encoder } = this.started!;
    await this.store(await encoder.flush());
    await muxer?.finish(this.last!);
    const lookedForTracks = this.container.audioEncoder && first.stream.source?.findOthers;
    if (!lookedForTracks) warnOfLateTracks(first, this.container.name, this.warn);
    if (!output.isTemporary) return;
    if (!output.sequence) this.bytes = await output.sync();
    const audited = {
      path: this.imagePath(0),
      name: output.name,
      where: `${this.container.name} with ${encoder.name}`,
      first,
      tracks: muxer?.tracks.map(({ track }) => track) ?? [],
      turned: encoder.conformer.turned !== undefined,
      limited: this.options.compatible ?? false,
    };
    await output.use(() => audit(audited, this.warn));
  }

  async close(): Promise<void> {
    this.started?.encoder.close();
    await this.muxer?.close();
  }
}

export function planWriter(target: string, options: EncodeOptions): (output: Output, warn: Warn) => Writer {
  const container = containerFor(target, options);
  if (options.codec !== undefined) {
    const codec = findVideoEncoder(options.codec);
    if (!container.muxer && codec.id !== findVideoEncoder(container.video.usual).id) {
      throw new UsageError(`${container.name} cannot hold ${codec.name}; leave out the codec, or write to .mkv`);
    }
    checkEncoderOptions(codec, options);
  } else if (options.compatible) checkEncoderOptions(findVideoEncoder(container.video.usual), options);
  return (output, warn) => new EncodingWriter(output, container, options, warn);
}
