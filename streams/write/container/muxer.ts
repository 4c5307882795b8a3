import * as ff from 'node-av/constants';
import { FormatContext, Packet, Rational, type Stream } from 'node-av/lib';
import { UsageError } from '../../../kernels/options/errors.js';
import { cutChapters } from '../../av/chapters.js';
import { type AvOptions, setTags, withDictionary } from '../../av/dictionary.js';
import { check, withLoggedErrors } from '../../av/log.js';
import { nameOf } from '../../av/tracks.js';
import type { Frame } from '../../frames/frame.js';
import { type Ratio, ratioValue } from '../../frames/ratio.js';
import type { Source, Tags } from '../../frames/source.js';
import type { Warn } from '../../frames/warnings.js';
import { count } from '../../frames/wording.js';
import type { Output } from '../output.js';
import { TrackCopier } from '../tracks/track-copier.js';
import { muxerOptionsFor, muxerTakes, planTracks, type StreamPlan, type TrackPlan } from '../tracks/track-plans.js';
import type { Container } from './containers.js';
import { addMatroskaChapters } from './matroska-chapters.js';
import { finishMp4 } from './mp4/finish.js';
import { keyedTags } from './mp4/tags.js';
import { tagRewriter } from './tags.js';
import type { Timeline } from './timeline.js';

export interface VideoPlan extends StreamPlan {
  /** The encoder's name, for messages. */
  readonly codec: string;
  readonly frameRate: Ratio;
  readonly pixelAspect: Ratio;
}

/** Packets come in order already, so a track that is silent for longer than this need not be waited for. */
const INTERLEAVE_MICROSECONDS = 1_000_000n;

/** How each muxer of animations is told the number of plays. GIF counts the repeats. */
const LOOPING: Partial<Record<string, (plays: number) => AvOptions>> = {
  gif: (plays) => ({ loop: plays === 1 ? -1 : Math.max(plays - 1, 0) }),
  apng: (plays) => ({ plays }),
};

/** Writes encoded video into a container, along with everything else that its source held. */
export class Muxer {
  private readonly context = new FormatContext();
  private readonly streams = new Map<StreamPlan, { stream: Stream; lastDts?: bigint }>();
  private readonly source?: Source;
  private readonly rewrite: (tags?: Tags) => Tags;
  private copier?: TrackCopier;
  /** The other tracks that the output holds. */
  tracks: TrackPlan[] = [];

  constructor(
    private readonly output: Output,
    private readonly container: Container,
    private readonly video: VideoPlan,
    first: Frame,
    private readonly timeline: Timeline,
    private readonly warn: Warn,
  ) {
    this.source = first.stream.source;
    this.rewrite = tagRewriter(first, container, timeline);
  }

  private check(code: number): void {
    check(code, `cannot write ${this.output.name}`);
  }

  async open(muxerOptions: AvOptions = {}): Promise<void> {
    const { context, container, output, source, video, timeline } = this;
    const carriesAnything = container.family === 'transport' && !/26[45]|hevc|mpeg/.test(video.codec);
    if (carriesAnything || !(await muxerTakes(container, [video]))) {
      throw new UsageError(`${container.name} cannot hold ${video.codec}; choose another codec, or write to .mkv`);
    }
    context.allocOutputContext2(null, container.muxer!, `file:${this.output.path}`);
    context.maxInterleaveDelta = INTERLEAVE_MICROSECONDS;
    // MP4 counts 3D and 360-degree boxes as unofficial.
    context.strictStdCompliance = ff.FF_COMPLIANCE_UNOFFICIAL;
    const stream = this.addStream(video);
    stream.avgFrameRate = Rational.fromObject(video.frameRate);
    stream.sampleAspectRatio = Rational.fromObject(video.pixelAspect);
    // Apple's players know HEVC only by this tag.
    if (container.family === 'mp4' && video.parameters.codecId === ff.AV_CODEC_ID_HEVC)
      stream.codecpar.codecTag = 'hvc1';

    if (source) this.tracks = await planTracks(source, { container, video, timeline, warn: this.warn });
    const timed = this.tracks.filter(({ track }) => track.kind !== 'attachment' && track.kind !== 'cover art');
    for (const plan of new Set([...timed, ...this.tracks])) this.addStream(plan);

    const tags = this.rewrite(source?.tags);
    setTags(context, tags);
    const looping = source?.plays === undefined ? {} : LOOPING[container.muxer!]?.(source.plays);
    const options: Record<string, string | number> = { ...muxerOptionsFor(container), ...looping, ...muxerOptions };
    // The index of a recording or a pipe cannot be completed afterwards.
    if (container.family === 'mp4' && !output.isTemporary && keyedTags(tags, container.muxer!).length > 0) {
      options.movflags = `${options.movflags ?? ''}+use_metadata_tags`;
    }
    output.release = () => context.closeOutput();
    this.check(await output.use(() => context.openOutput()));
    const writeHeader = (): Promise<number> => withDictionary(options, (o) => context.writeHeader(o));
    const { code, errors } = await output.use(() => withLoggedErrors(writeHeader));
    if (code < 0 && errors.length > 0) throw new Error(`cannot write ${this.output.name}: ${errors[0]}`);
    this.check(code);

    for (const plan of this.tracks) if (plan.image) await this.writeAtZero(plan, plan.image);
    if (source && timed.length > 0) {
      const reader = await source.openPackets(timeline.from - timeline.origin);
      const hidesLeadIn = container.family === 'mp4';
      this.copier = new TrackCopier(
        reader,
        timed,
        timeline,
        hidesLeadIn,
        (plan, packet) => this.write(plan, packet),
        this.warn,
      );
    }
  }

  private addStream(plan: StreamPlan): Stream {
    const stream = this.context.newStream();
    stream.codecpar = plan.parameters;
    stream.timeBase = Rational.fromObject(plan.timeBase);
    if (plan.disposition !== undefined) stream.disposition = plan.disposition;
    setTags(stream, this.rewrite(plan.tags));
    this.streams.set(plan, { stream });
    return stream;
  }

  private async write(plan: StreamPlan | TrackPlan, packet: Packet): Promise<void> {
    const state = this.streams.get(plan)!;
    packet.streamIndex = state.stream.index;
    packet.rescaleTs(plan.timeBase, state.stream.timeBase);
    // Muxers refuse a time that does not rise; Matroska alone lets cues start together.
    const step = this.container.family === 'matroska' ? 0n : 1n;
    if (state.lastDts !== undefined && packet.dts < state.lastDts + step) {
      // An edit list repeats sound that is decoded but not played.
      if (packet.hasFlags(ff.AV_PKT_FLAG_DISCARD)) return;
      packet.dts = state.lastDts + step;
    }
    if (packet.pts < packet.dts) packet.pts = packet.dts;
    state.lastDts = packet.dts;
    packet.pos = -1n;
    const code = await this.output.use(() => this.context.interleavedWriteFrame(packet));
    // Repackaging, as of AAC from a broadcast, refuses a damaged packet.
    if (code === ff.AVERROR_INVALIDDATA && 'track' in plan)
      this.warn(`damaged packets of ${nameOf(plan.track)} were left out`);
    else this.check(code);
  }

  private async writeAtZero(plan: StreamPlan, data: Buffer | null): Promise<void> {
    const packet = new Packet();
    packet.alloc();
    Object.assign(packet, { data, pts: 0n, dts: 0n, isKeyframe: !!data });
    await this.write(plan, packet).finally(() => packet.free());
  }

  /** Takes a packet whose times are already the output's, in the video plan's time base. The caller frees it. */
  async writeVideo(packet: Packet): Promise<void> {
    // AVI has no times, only empty frames, and its muxer fills no gap before the first.
    const isFirst = this.streams.get(this.video)!.lastDts === undefined;
    if (isFirst && packet.dts > 0n && this.container.muxer === 'avi') await this.writeAtZero(this.video, null);
    await this.copier?.copyUntil(Number(packet.dts) * ratioValue(this.video.timeBase) + this.timeline.shift);
    await this.write(this.video, packet);
  }

  async finish(last: Frame): Promise<void> {
    const { output, container, source, timeline } = this;
    const end = timeline.end(last);
    await this.copier?.finish(end);
    this.check(await output.use(() => this.context.writeTrailer()));
    await output.letGo();

    const chapters = cutChapters(source?.chapters ?? [], timeline.from, end, timeline.shift);
    const family = output.isTemporary ? container.family : undefined;
    if (family === 'mp4') {
      const keepsIpcm = this.tracks.some(({ track }) => track.parameters.codecTagString === 'ipcm');
      const additions = { muxer: container.muxer!, tags: this.rewrite(source?.tags), chapters, keepsIpcm };
      return output.writing(finishMp4(output.path!, additions));
    }
    if (chapters.length === 0) return;
    if (family === 'matroska') return output.writing(addMatroskaChapters(output.path!, chapters));
    this.warn(`${count(chapters.length, 'chapter')} dropped: chapters cannot be written to this ${container.name}`);
  }

  async close(): Promise<void> {
    await this.copier?.close();
    for (const { audio } of this.tracks) audio?.close();
    await this.output.letGo();
    this.context.freeContext();
  }
}
