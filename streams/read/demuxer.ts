import { setTimeout as sleep } from 'node:timers/promises';
import * as ff from 'node-av/constants';
import { FormatContext, InputFormat, Packet, type Stream } from 'node-av/lib';
import { checkPictureSize } from '../../kernels/chain/processor.js';
import { readChapters } from '../av/chapters.js';
import { type AvOptions, withDictionary } from '../av/dictionary.js';
import { causeOf, withLoggedErrors } from '../av/log.js';
import { ratioValue } from '../frames/ratio.js';
import type { Chapter } from '../frames/source.js';
import { failure } from '../frames/wording.js';
import type { Input } from './input.js';
import { RemoteContext } from './network/remote-context.js';
import type { TlsOptions } from './network/tls-options.js';

/** What to open. A device names its `format`. */
export interface DemuxerTarget {
  /** Safe to print. */
  readonly name: string;
  readonly url: string;
  readonly format?: string;
  readonly options?: AvOptions;
  /** Marks an address. */
  readonly tls?: TlsOptions;
  /** Marks a camera, which is asked for frames without waiting, and words its refusals. */
  readonly explain?: (code: number, errors: readonly string[]) => string;
  /** For an input that FFmpeg would wait on for good: the seconds without a packet after which reading fails. */
  readonly silence?: number;
}

/** A playlist on the disk may refer only to the disk, and one on the network only to the network. */
const LOCAL_PROTOCOLS = 'file,crypto,data';
const NETWORK_PROTOCOLS = 'http,https,httpproxy,tcp,tls,udp,rtp,srtp,rtmp,rtmps,srt,ftp,crypto,data';
const NETWORK_TIMEOUT_MICROSECONDS = 30e6;

/** Demuxers give any of these for bytes that make no sense to them; the older ones just say -1. */
const UNREADABLE: number[] = [ff.AVERROR_INVALIDDATA, ff.AVERROR_EOF, ff.AVERROR_EIO, -1];

/** FFmpeg would draw these text files as pictures. */
const TEXT_FORMATS = ['tty', 'bin', 'xbin', 'adf', 'idf'];

/** Damage can fail many reads in a row before a demuxer finds its feet again. */
const MOST_FAILED_READS = 1000;
/** Between asking a camera for a frame and asking again. */
const POLL_MS = 3;
/** A camera's first frame may take this many times the silence that would later count as a stall. */
const START_FACTOR = 2;
/** A step back by more than this, in seconds, is a new recording joined on, not jitter. */
const CLOCK_RESET = 0.5;
const CLOCK_SAMPLES = 16n;

export function targetOf(input: Input, frameRate?: number): DemuxerTarget {
  const { name } = input;
  if (input.kind === 'stdin') return { name, url: 'pipe:0' };
  if (input.kind === 'address') {
    const options = { protocol_whitelist: NETWORK_PROTOCOLS, rw_timeout: NETWORK_TIMEOUT_MICROSECONDS };
    return { name, url: input.url, options, tls: input.tls ?? {} };
  }
  const options = {
    protocol_whitelist: LOCAL_PROTOCOLS,
    pattern_type: 'none',
    ...(frameRate && { framerate: frameRate }),
  };
  // Of many images, this opens the first.
  return { name, url: `file:${input.path}`, format: input.kind === 'sequence' ? 'image2' : undefined, options };
}

function explainRefusal(code: number, errors: readonly string[]): string {
  if (errors.some((line) => line.includes('not on whitelist'))) {
    return 'it refers to an address, which a file may not open; give the address itself as the input';
  }
  if (errors.some((line) => line.includes('moov atom not found'))) {
    return 'it has no MP4 index, so it is unfinished or not a video; copy it again, or repair it first';
  }
  return UNREADABLE.includes(code)
    ? 'it is not a video, or is too damaged to open; check that it plays'
    : causeOf(code);
}

/** The packets of an input, on a clock that does not restart. */
export class Demuxer {
  readonly name: string;
  readonly context: FormatContext;
  streams: Stream[] = [];
  /** How many of them were known from the start. */
  probedStreams = 0;
  container = '';
  /** Told the cause of each failed read. */
  onFault: (cause: string) => void = () => {};
  private secondsPerTick: number[] = [];
  /** Whether its clock may restart, as a broadcast's does. */
  hasLooseClock = false;
  private clockOffset = 0;
  private readonly expectedTimes = new Map<number, number>();
  private closed = false;

  private constructor(readonly target: DemuxerTarget) {
    this.name = target.name;
    this.context = target.tls ? new RemoteContext(target.tls) : new FormatContext();
  }

  static async open(target: DemuxerTarget, signal?: AbortSignal): Promise<Demuxer> {
    const demuxer = new Demuxer(target);
    demuxer.context.allocContext();
    // A wait inside a camera's driver could be neither timed nor interrupted.
    if (target.explain) demuxer.context.setFlags(ff.AVFMT_FLAG_NONBLOCK);
    signal?.addEventListener('abort', () => demuxer.closed || demuxer.context.interrupt());
    try {
      await demuxer.probe(target);
      return demuxer;
    } catch (error) {
      await demuxer.close();
      throw failure(`cannot read ${target.name}`, error);
    }
  }

  private async probe({ url, format, options = {}, explain = explainRefusal }: DemuxerTarget): Promise<void> {
    const { context } = this;
    const forced = format ? InputFormat.findInputFormat(format) : null;
    const opened = await withLoggedErrors(() => withDictionary(options, (o) => context.openInput(url, forced, o)));
    if (opened.code < 0) throw new Error(explain(opened.code, opened.errors));
    this.container = context.iformat!.name!;
    if (TEXT_FORMATS.includes(this.container)) throw new Error(explainRefusal(ff.AVERROR_INVALIDDATA, []));
    for (const { codecpar } of context.streams) checkPictureSize(codecpar);

    const probed = await withLoggedErrors(() => this.unlessSilent(() => this.findStreamInfo(), START_FACTOR));
    if (probed.code < 0) throw new Error(explain(probed.code, probed.errors));
    this.listStreams();
    this.probedStreams = this.streams.length;
    this.hasLooseClock = (context.iformat!.flags & ff.AVFMT_TS_DISCONT) !== 0;
  }

  private async unlessSilent(call: () => Promise<number>, factor = 1): Promise<number> {
    if (this.target.silence === undefined) return call();
    const seconds = Math.ceil(factor * this.target.silence);
    let isSilent = false;
    const timer = setTimeout(() => {
      isSilent = true;
      this.context.interrupt();
    }, 1000 * seconds);
    const code = await call().finally(() => clearTimeout(timer));
    if (isSilent) throw new Error(`it timed out: nothing came for ${seconds} s`);
    return code;
  }

  /** FFmpeg would spin until a camera's first frame, so that one is waited for here, and left out. */
  private async findStreamInfo(): Promise<number> {
    if (!this.target.explain) return this.context.findStreamInfo();
    const first = new Packet();
    first.alloc();
    const code = await this.readFrame(first).finally(() => first.free());
    return code < 0 ? code : this.context.findStreamInfo();
  }

  private async readFrame(packet: Packet): Promise<number> {
    for (;;) {
      const code = await this.context.readFrame(packet);
      if (code !== ff.AVERROR_EAGAIN) return code;
      await sleep(POLL_MS);
    }
  }

  async chapters(): Promise<readonly Chapter[]> {
    return this.context instanceof RemoteContext ? this.context.chapters : readChapters(this.context);
  }

  /** A broadcast or a disc can add to them at any packet. */
  private listStreams(): void {
    this.streams = this.context.streams;
    this.secondsPerTick = this.streams.map(({ timeBase }) => ratioValue(timeBase));
  }

  /** What the input's clock reads at its start, in seconds. A start before zero is only an audio codec's priming. */
  get origin(): number {
    return Math.max(Number(this.context.startTime) / 1e6, 0);
  }

  /** When a packet is due to be decoded, in seconds on the input's clock. */
  timeOf({ dts, pts, streamIndex }: Packet): number | undefined {
    const ticks = dts === ff.AV_NOPTS_VALUE ? pts : dts;
    return ticks === ff.AV_NOPTS_VALUE ? undefined : Number(ticks) * this.secondsPerTick[streamIndex];
  }

  /** The next packet, which the caller frees, or nothing at the end. */
  async read(): Promise<Packet | undefined> {
    const packet = new Packet();
    packet.alloc();
    for (let failures = 0; failures < MOST_FAILED_READS;) {
      const code = await this.unlessSilent(() => this.readFrame(packet));
      if (code >= 0 && packet.streamIndex >= this.streams.length) this.listStreams();
      if (code >= 0 && packet.streamIndex < this.streams.length) return this.keepClockRunning(packet);
      packet.unref();
      if (code >= 0) continue;
      if (code === ff.AVERROR_EOF || code === ff.AVERROR_EXIT) break;
      this.onFault(causeOf(code));
      failures += code === ff.AVERROR_INVALIDDATA ? 1 : MOST_FAILED_READS;
    }
    packet.free();
    return undefined;
  }

  /** Joined transport streams each start their clock anew. One offset for all tracks keeps them in step. */
  private keepClockRunning(packet: Packet): Packet {
    const time = this.hasLooseClock ? this.timeOf(packet) : undefined;
    if (time === undefined) return packet;
    const index = packet.streamIndex;
    const tick = this.secondsPerTick[index];
    const type = this.streams[index].codecpar.codecType;
    if (type === ff.AVMEDIA_TYPE_VIDEO || type === ff.AVMEDIA_TYPE_AUDIO) {
      const expected = this.expectedTimes.get(index) ?? -Infinity;
      if (time + this.clockOffset < expected - CLOCK_RESET) this.clockOffset = expected - time;
      this.expectedTimes.set(index, time + this.clockOffset + Number(packet.duration) * tick);
    }
    const shift = BigInt(Math.round(this.clockOffset / tick));
    if (packet.pts !== ff.AV_NOPTS_VALUE) packet.pts += shift;
    if (packet.dts !== ff.AV_NOPTS_VALUE) packet.dts += shift;
    return packet;
  }

  /** Samples the clock along a file, since a time means nothing to seek by if the clock restarts. */
  private async clockRunsForward(bytes: number): Promise<boolean> {
    for (let sample = 0n; sample <= CLOCK_SAMPLES; sample++) {
      await this.context.seekFrame(-1, (BigInt(bytes) * sample) / (CLOCK_SAMPLES + 1n), ff.AVSEEK_FLAG_BYTE);
      (await this.read())?.free();
    }
    return this.clockOffset === 0;
  }

  /**
   * Moves to a key frame at or before `time` seconds from the start, as far as the container can tell. If this
   * fails, the position is unknown and the input has to be opened again.
   */
  async seek(time: number, bytes: number): Promise<boolean> {
    const needsHistory = ['gif', 'apng'].includes(this.container);
    if (needsHistory || this.context.iformat!.flags & ff.AVFMT_NOTIMESTAMPS) return false;
    if (this.hasLooseClock && !(await this.clockRunsForward(bytes))) return false;
    this.expectedTimes.clear();
    const microseconds = BigInt(Math.floor((this.origin + time) * 1e6));
    return (await this.context.seekFrame(-1, microseconds, ff.AVSEEK_FLAG_BACKWARD)) >= 0;
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.context.closeInput();
  }
}
