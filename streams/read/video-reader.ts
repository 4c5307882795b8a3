import * as ff from 'node-av/constants';
import type { Frame as AvFrame, Packet, Stream } from 'node-av/lib';
import { checkPictureSize } from '../../kernels/chain/processor.js';
import { colourOf, fieldsOf, toPicture } from '../av/av-frame.js';
import { Decoder } from '../av/decoder.js';
import { type AvOptions, tagsOf } from '../av/dictionary.js';
import { Graph } from '../av/graph.js';
import { drainLog } from '../av/log.js';
import { nameOfPixelFormat, planarTwin } from '../av/pixel-formats.js';
import { orientationOf, readSideData, ROTATION } from '../av/side-data.js';
import { describeStream } from '../av/tracks.js';
import type { Frame, VideoStream } from '../frames/frame.js';
import { Gate } from '../frames/gate.js';
import { type Ratio, ratioValue } from '../frames/ratio.js';
import type { PacketReader, Source, Track } from '../frames/source.js';
import { atTime, count } from '../frames/wording.js';
import { Damage } from './damage.js';
import type { Demuxer } from './demuxer.js';
import { PacketStore } from './packet-readers.js';
import type { ReadOptions } from './reader.js';

export interface VideoReaderOptions extends Omit<ReadOptions, 'signal'> {
  /** The file being read, and how to read its other tracks again. Without it, they are kept as they pass. */
  readonly file?: { path: string; firstNumber?: number; reread(video: number, time: number): Promise<PacketReader> };
  /** Whether the demuxer has been moved from the start. */
  readonly sought?: boolean;
  readonly decoderOptions?: AvOptions;
}

/** Containers with no stated rate report their clock's instead, which is far above this. */
const HIGHEST_LIKELY_RATE = 300;
/** How much shorter than its header says a whole file can be, in seconds. */
const LENGTH_TOLERANCE = 0.5;

function frameRateOf({ avgFrameRate: average, rFrameRate: base }: Stream): Ratio {
  const agree = Math.abs(ratioValue(average) / ratioValue(base) - 1) < 0.01;
  const likely = [average, base].find((rate) => rate.num > 0 && ratioValue(rate) <= HIGHEST_LIKELY_RATE);
  const { num, den } = agree ? base : (likely ?? { num: 30, den: 1 });
  return { num, den };
}

/** The default video track, or else the largest. */
function chooseVideo(tracks: Track[]): Track {
  const rank = ({ disposition, parameters }: Track): number =>
    (disposition & ff.AV_DISPOSITION_DEFAULT ? 2 ** 32 : 0) + parameters.width * parameters.height;
  const [video] = tracks.filter(({ kind }) => kind === 'video').sort((a, b) => rank(b) - rank(a));
  if (video) return video;
  const kinds = [...new Set(tracks.map(({ kind }) => kind))].join(' and ');
  throw new Error(`it has no video${kinds && `, only ${kinds}`}; give a file with moving pictures`);
}

/** Decodes a demuxer's video into frames. */
export class VideoReader {
  private readonly tracks: Track[];
  private readonly video: Track;
  private readonly frameRate: Ratio;
  private readonly origin: number;
  private readonly store = new PacketStore();
  private readonly edges: Source['edges'] = {};
  private stream?: VideoStream;
  private unpacker?: { from: string; graph: Graph };
  private nextTime = 0;
  private packetsBeforeKey = 0;
  private sawKey = false;
  private packetsEnd = 0;

  constructor(
    private readonly demuxer: Demuxer,
    private readonly options: VideoReaderOptions,
  ) {
    this.tracks = demuxer.streams.map(describeStream);
    this.video = chooseVideo(this.tracks);
    this.frameRate = frameRateOf(demuxer.streams[this.video.index]);
    this.origin = demuxer.origin;
    checkPictureSize(this.video.parameters);
  }

  /** Every frame from where the demuxer stands, even those before the span. */
  async *frames(): AsyncGenerator<Frame> {
    const { span, warn, sought, threads = 'auto', decoderOptions } = this.options;
    const damage = new Damage(this.demuxer.name);
    let decoder: Decoder | undefined;
    let lastTime: number | undefined;
    // Reading images fails only at a gap in their numbers, which has a warning of its own.
    if (this.demuxer.container !== 'image2') this.demuxer.onFault = () => damage.note();
    try {
      decoder = await Decoder.open(this.video, { threads, ...decoderOptions }, () => damage.note());
      for await (const decoded of this.decodeAll(decoder, damage)) {
        const isDamaged = decoded.decodeErrorFlags !== 0 || decoded.hasFlags(ff.AV_FRAME_FLAG_CORRUPT);
        const frame = await this.toFrame(decoded);
        if (span.isAfter(frame.time) && lastTime !== undefined) return;
        if (lastTime === undefined && !sought) this.noteStart(frame.time);
        if (!span.isBefore(frame.time)) damage.position = frame.time + frame.duration;
        if (isDamaged) damage.note(frame.time);
        lastTime = frame.time;
        yield frame;
      }
      this.edges.last = lastTime;
      await drainLog();
      if (this.packetsEnd < this.promisedEnd() - LENGTH_TOLERANCE) damage.note();
    } finally {
      damage.close(warn);
      decoder?.close();
      this.unpacker?.graph.close();
    }
  }

  private async *decodeAll(decoder: Decoder, damage: Damage): AsyncGenerator<AvFrame> {
    for (let packet; (packet = await this.demuxer.read());) {
      this.inspect(packet, damage);
      if (packet.streamIndex !== this.video.index && !this.options.file) {
        this.store.add(packet);
        continue;
      }
      try {
        if (packet.streamIndex === this.video.index) yield* decoder.decode(packet);
      } finally {
        packet.free();
      }
    }
    yield* decoder.decode(undefined);
  }

  private inspect(packet: Packet, damage: Damage): void {
    const time = this.demuxer.timeOf(packet);
    const track = this.tracks[packet.streamIndex];
    if (track.kind === 'cover art') track.image ??= packet.data ? Buffer.from(packet.data) : undefined;
    else if (time === undefined) this.packetsEnd = Infinity;
    else {
      const ticks = (packet.pts > packet.dts ? packet.pts : packet.dts) + packet.duration;
      this.packetsEnd = Math.max(this.packetsEnd, Number(ticks) * ratioValue(track.timeBase));
    }
    if (packet.hasFlags(ff.AV_PKT_FLAG_CORRUPT)) damage.note(time === undefined ? undefined : time - this.origin);
    if (packet.streamIndex !== this.video.index) return;
    this.sawKey ||= packet.isKeyframe;
    if (!this.sawKey) this.packetsBeforeKey++;
  }

  private noteStart(time: number): void {
    this.edges.first = time;
    if (!this.sawKey || this.packetsBeforeKey === 0 || this.options.span.start > time) return;
    const lost = count(this.packetsBeforeKey, 'frame');
    this.options.warn(
      `${this.demuxer.name} starts between key frames: ${lost} before the first one, ${atTime(time)}, cannot be decoded`,
    );
  }

  /** Where the header says that the packets end, for the containers that simply stop when they are cut short. */
  private promisedEnd(): number {
    const { container, context, streams } = this.demuxer;
    if (container === 'avi') return Number(streams[this.video.index].nbFrames) * ratioValue(this.video.timeBase);
    const slack = 4 / ratioValue(this.frameRate);
    return ['matroska,webm', 'flv'].includes(container) ? Number(context.duration) / 1e6 - slack : 0;
  }

  /** Takes the decoded frame, and frees it. */
  private async toFrame(decoded: AvFrame): Promise<Frame> {
    try {
      checkPictureSize(decoded);
      const tick = ratioValue(this.video.timeBase);
      const ticks = decoded.bestEffortTimestamp;
      const time = ticks === ff.AV_NOPTS_VALUE ? this.nextTime : Number(ticks) * tick - this.origin;
      const duration = Number(decoded.duration) * tick || 1 / ratioValue(this.frameRate);
      this.nextTime = time + duration;
      const stream = (this.stream ??= await this.describe(decoded));
      const facts = { fields: fieldsOf(decoded), sideData: readSideData(decoded), colour: colourOf(decoded) };
      decoded = await this.unpack(decoded);
      return { ...toPicture(decoded), ...facts, time, duration, stream };
    } finally {
      decoded.free();
    }
  }

  private unpack(decoded: AvFrame): Promise<AvFrame> | AvFrame {
    const from = nameOfPixelFormat(decoded.format);
    const planar = this.unpacker?.from === from ? undefined : planarTwin(from);
    if (planar === from) return decoded;
    if (planar) {
      if (/f(16|32)/.test(from))
        this.options.warn('floating-point samples were clipped to 0..1 and given a depth of 16 bits');
      this.unpacker?.graph.close();
      const range = decoded.colorRange === ff.AVCOL_RANGE_JPEG ? ':out_range=full' : '';
      this.unpacker = { from, graph: new Graph(`scale=flags=accurate_rnd+full_chroma_int${range},format=${planar}`) };
    }
    return this.unpacker!.graph.convert(decoded);
  }

  private async describe(first: AvFrame): Promise<VideoStream> {
    const { demuxer, video, origin, edges, store } = this;
    const { span, file } = this.options;
    const { context } = demuxer;
    const stream = demuxer.streams[video.index];
    const { num, den } = stream.sampleAspectRatio.num > 0 ? stream.sampleAspectRatio : first.sampleAspectRatio;
    const lengths = [Number(stream.duration) * ratioValue(video.timeBase), Number(context.duration) / 1e6];
    return {
      frameRate: this.frameRate,
      pixelAspect: num > 0 && den > 0 ? { num, den } : { num: 0, den: 1 },
      rotation: orientationOf(first.getSideData(ROTATION.frame) ?? video.parameters.getCodedSideData(ROTATION.stream))
        .rotation,
      duration: span.lengthOf(lengths.find((length) => length > 0)),
      timeBase: video.timeBase,
      colour: colourOf(first),
      gate: new Gate(),
      path: file?.path,
      source: {
        container: demuxer.container,
        tags: tagsOf(context),
        chapters: await demuxer.chapters(),
        others: this.tracks.filter((track) => track !== video),
        firstNumber: file?.firstNumber,
        openPackets: (time) => file?.reread(video.index, time) ?? store.claim(),
        ...{ origin, span, video, edges },
      },
    };
  }
}
