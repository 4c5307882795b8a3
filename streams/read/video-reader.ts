import * as ff from 'node-av/constants';
import type { Frame as AvFrame, Packet, Stream } from 'node-av/lib';
import { checkPictureSize } from '../../kernels/chain/processor.js';
import { colourOf, fieldsOf } from '../av/av-frame.js';
import { DECODING_DEVICES } from '../av/decoding-device.js';
import { Decoder } from '../av/decoder.js';
import { type AvOptions, tagsOf } from '../av/dictionary.js';
import { drainLog } from '../av/log.js';
import { orientationOf, readSideData, ROTATION } from '../av/side-data.js';
import { describeStream } from '../av/tracks.js';
import type { Frame, VideoStream } from '../frames/frame.js';
import { Gate } from '../frames/gate.js';
import { isNear } from '../frames/rates.js';
import { type Ratio, ratioValue, scaleRatio } from '../frames/ratio.js';
import type { PacketReader, Source, Track } from '../frames/source.js';
import type { Span } from '../frames/span.js';
import { atTime, count } from '../frames/wording.js';
import { Damage } from './damage.js';
import type { Demuxer } from './demuxer.js';
import { PacketStore } from './packet-readers.js';
import { type Cadence, statedRate } from './probes/cadence.js';
import { Pulldown } from './pulldown.js';
import type { ReadOptions } from './reader.js';
import { Unpacker } from './unpacker.js';

/** An input that can be read more than once. */
export interface OpenFile extends Pick<Source, 'images' | 'plays'>, Pick<VideoStream, 'input'> {
  readonly path: string;
  readonly reread: (video: number, time: number) => Promise<PacketReader>;
  readonly findTracks?: (span: Span) => Promise<readonly Track[]>;
  readonly measure?: (video: Stream) => Promise<Cadence>;
}

export interface VideoReaderOptions extends Omit<ReadOptions, 'signal'> {
  /** Without it, the other tracks are kept as they pass. */
  readonly file?: OpenFile;
  /** Packets to take in place of the demuxer's. */
  readonly packets?: () => Promise<Packet | undefined>;
  /** Whether reading starts past the start. */
  readonly sought?: boolean;
  readonly decoderOptions?: AvOptions;
}

/** How much shorter than its header says a whole file can be, in seconds. */
const LENGTH_TOLERANCE = 0.5;

function knownAspect({ num, den }: Ratio): Ratio {
  return num > 0 && den > 0 ? { num, den } : { num: 0, den: 1 };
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
  private readonly late: Track[] = [];
  private readonly unpacker = new Unpacker();
  private stream?: VideoStream;
  private pulldown?: Pulldown;
  /** The latest pixel aspect that the frames themselves gave. The container's outranks it, until it changes. */
  private codedAspect = 0;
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
    this.frameRate = statedRate(demuxer.streams[this.video.index]);
    this.origin = demuxer.origin;
    checkPictureSize(this.video.parameters);
  }

  /** Every frame from where the demuxer stands, even those before the span. */
  async *frames(): AsyncGenerator<Frame> {
    const { span, warn, sought, threads = 'auto', decoderOptions, hardware } = this.options;
    const damage = new Damage(this.demuxer.name);
    let decoder: Decoder | undefined;
    let lastTime: number | undefined;
    this.demuxer.onFault = () => damage.note();
    try {
      const onRefusal = (reason: string): void => warn(`software decodes, since no hardware can (${reason})`);
      const wish = hardware === 'auto' ? { devices: DECODING_DEVICES, onRefusal } : undefined;
      decoder = await Decoder.open(this.video, { threads, ...decoderOptions }, () => damage.note(), wish);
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
      this.unpacker.close();
    }
  }

  private async *decodeAll(decoder: Decoder, damage: Damage): AsyncGenerator<AvFrame> {
    const { packets: read = () => this.demuxer.read() } = this.options;
    for (let packet; (packet = await read());) {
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
    for (const stream of this.demuxer.streams.slice(this.tracks.length + this.late.length)) {
      this.late.push(describeStream(stream));
    }
    const track = this.tracks[packet.streamIndex] ?? this.late[packet.streamIndex - this.tracks.length];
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
      const stream = (this.stream = this.withShapeOf(decoded, this.stream ?? (await this.describe(decoded))));
      const tick = ratioValue(this.video.timeBase);
      const ticks = decoded.bestEffortTimestamp;
      const time = ticks === ff.AV_NOPTS_VALUE ? this.nextTime : Number(ticks) * tick - this.origin;
      const stated = Number(decoded.duration) * tick;
      // A duration that is only the wrong rate's is as wrong as that.
      const isGuess =
        !stream.peakRate &&
        !isNear(stream.frameRate, this.frameRate) &&
        isNear({ num: 1, den: stated }, this.frameRate, 0.07);
      const duration = stated && !isGuess ? stated : 1 / ratioValue(stream.frameRate);
      this.nextTime = time + duration;
      this.pulldown ??= new Pulldown(stream);
      const timing = this.pulldown.even({ time, duration, fields: fieldsOf(decoded) }, decoded.repeatPict === 1);
      const facts = { sideData: readSideData(decoded), colour: colourOf(decoded) };
      return { ...(await this.unpacker.unpack(decoded)), ...facts, ...timing, stream };
    } finally {
      decoded.free();
    }
  }

  private withShapeOf(decoded: AvFrame, stream: VideoStream): VideoStream {
    const matrix = decoded.getSideData(ROTATION.frame) ?? this.video.parameters.getCodedSideData(ROTATION.stream);
    const { rotation } = orientationOf(matrix);
    const coded = knownAspect(decoded.sampleAspectRatio);
    const changes = coded.num > 0 && ratioValue(coded) !== this.codedAspect;
    if (changes) this.codedAspect = ratioValue(coded);
    if (!changes && rotation === stream.rotation) return stream;
    return { ...stream, rotation, pixelAspect: changes ? coded : stream.pixelAspect };
  }

  private async cadenceOf(stream: Stream, first: AvFrame): Promise<Cadence> {
    const measured = await this.options.file?.measure?.(stream);
    // H.264 can have a packet for each field.
    const mayBeFields = this.video.codec === 'h264' && fieldsOf(first) !== 'progressive';
    const isFieldRate = measured && mayBeFields && isNear(measured.frameRate, scaleRatio(this.frameRate, 2));
    return measured && !isFieldRate ? measured : { frameRate: this.frameRate };
  }

  private async describe(first: AvFrame): Promise<VideoStream> {
    const { demuxer, video, origin, edges, store, late } = this;
    const { span, file } = this.options;
    const { context } = demuxer;
    const { path, images, plays, findTracks } = file ?? {};
    const stream = demuxer.streams[video.index];
    const ticks = images?.paths.length ?? Number(stream.duration);
    const lengths = [ticks * ratioValue(video.timeBase), Number(context.duration) / 1e6];
    const othersOf = (tracks: readonly Track[]): Track[] => tracks.filter(({ index }) => index !== video.index);
    this.codedAspect = ratioValue(knownAspect(first.sampleAspectRatio));
    const cadence = await this.cadenceOf(stream, first);
    return {
      ...cadence,
      pixelAspect: knownAspect(stream.sampleAspectRatio.num > 0 ? stream.sampleAspectRatio : first.sampleAspectRatio),
      rotation: 0,
      duration: span.lengthOf(lengths.find((length) => length > 0)),
      timeBase: video.timeBase,
      colour: colourOf(first),
      gate: new Gate(),
      path,
      input: file?.input,
      source: {
        container: demuxer.container,
        tags: tagsOf(context),
        chapters: await demuxer.chapters(),
        frameRate: cadence.frameRate,
        others: othersOf(this.tracks),
        findOthers: findTracks && (() => findTracks(span).then(othersOf)),
        openPackets: (time) => file?.reread(video.index, time) ?? store.claim(),
        ...{ origin, span, video, edges, late, images, plays },
      },
    };
  }
}
