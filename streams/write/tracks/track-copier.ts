import * as ff from 'node-av/constants';
import type { Packet } from 'node-av/lib';
import { SoundWatch } from '../../av/sound-header.js';
import { nameOf } from '../../av/tracks.js';
import { ratioValue } from '../../frames/ratio.js';
import type { PacketReader } from '../../frames/source.js';
import type { Warn } from '../../frames/warnings.js';
import { atTime } from '../../frames/wording.js';
import type { Timeline } from '../container/timeline.js';
import { pcmSampleBytes } from './silence.js';
import type { TrackPlan } from './track-plans.js';

/** How far apart in time two neighbouring packets of a file may be, in seconds. */
const INTERLEAVING = 5;
const ROUNDING = 1e-6;

/** Feeds the other tracks to the output, in step with the video and cut to match it. */
export class TrackCopier {
  private readonly plans: Map<number, TrackPlan>;
  private waiting?: Packet;
  /** For packets that have no time of their own, in each track's ticks. */
  private readonly nextTicks = new Map<TrackPlan, bigint>();
  /** Video tracks that have reached a key frame. */
  private readonly started = new Set<TrackPlan>();
  private readonly watches = new Map<TrackPlan, SoundWatch>();

  /** @param hidesLeadIn Whether the container can hold sound from before its start, and not play it. */
  constructor(
    private readonly reader: PacketReader,
    plans: readonly TrackPlan[],
    private readonly timeline: Timeline,
    private readonly hidesLeadIn: boolean,
    private readonly mux: (plan: TrackPlan, packet: Packet) => Promise<void>,
    private readonly warn: Warn,
  ) {
    this.plans = new Map(plans.map((plan) => [plan.track.index, plan]));
    for (const plan of plans) if (plan.mindsChanges) this.watches.set(plan, new SoundWatch(plan.track.codec));
  }

  /** Copies what is due by `time`, leaving out what lies past `end`. Both are on the input's clock. */
  async copyUntil(time: number, end = Infinity): Promise<void> {
    while ((this.waiting ??= await this.reader.read())) {
      const packet = this.waiting;
      const plan = this.plans.get(packet.streamIndex);
      if (plan) {
        this.fillTimes(plan, packet);
        const tick = ratioValue(plan.track.timeBase);
        // Sound waits until all of it is due, since it may yet have to be cut.
        const due = packet.dts + (plan.track.kind === 'audio' && end === Infinity ? packet.duration : 0n);
        if (Number(due) * tick > time) return;
        this.nextTicks.set(plan, packet.dts + packet.duration);
        if (this.cut(plan, packet, end)) await this.forward(plan, packet);
      }
      this.waiting = undefined;
      packet.free();
    }
  }

  async finish(end: number): Promise<void> {
    await this.copyUntil(end + INTERLEAVING, end);
    for (const plan of this.plans.values()) await this.convertAudio(plan, undefined);
  }

  private fillTimes(plan: TrackPlan, packet: Packet): void {
    if (packet.dts === ff.AV_NOPTS_VALUE) {
      const isReordered = plan.track.kind === 'video' && plan.track.parameters.videoDelay > 0;
      const guess = packet.pts === ff.AV_NOPTS_VALUE ? (this.nextTicks.get(plan) ?? 0n) : packet.pts;
      const lead = isReordered ? BigInt(plan.track.parameters.videoDelay) * packet.duration : 0n;
      packet.dts = isReordered ? (this.nextTicks.get(plan) ?? guess - lead) : guess;
    }
    if (packet.pts === ff.AV_NOPTS_VALUE) packet.pts = packet.dts;
  }

  /** Trims a packet to the part that is wanted, as far as its kind allows, and says whether any is left. */
  private cut(plan: TrackPlan, packet: Packet, end: number): boolean {
    const { kind, timeBase, parameters } = plan.track;
    const tick = ratioValue(timeBase);
    if (kind === 'subtitle') end = Math.min(end, this.timeline.limit);
    const start = Number(packet.pts) * tick;
    const length = Number(packet.duration) * tick;
    const early = Math.max(this.timeline.from - start, 0);
    const late = Math.max(start + length - end, 0);
    if (start >= end - ROUNDING || (early > ROUNDING && early >= length - ROUNDING)) return false;
    if (kind === 'video') {
      if (packet.isKeyframe) this.started.add(plan);
      return this.started.has(plan);
    }
    if (early + late <= ROUNDING) return true;

    const sampleBytes = pcmSampleBytes(parameters);
    if (kind !== 'subtitle' && !sampleBytes) return early <= ROUNDING || this.hidesLeadIn;
    const [pts, duration] = [start + early, length - early - late].map((seconds) => BigInt(Math.round(seconds / tick)));
    if (sampleBytes) {
      const bytes = (seconds: number): number => Math.round(seconds * parameters.sampleRate) * sampleBytes;
      this.replaceData(packet, Buffer.from(packet.data!.subarray(bytes(early), packet.size - bytes(late))));
    }
    packet.pts = packet.dts = pts;
    packet.duration = duration;
    return packet.size > 0;
  }

  /** Setting a packet's data resets the rest of it. */
  private replaceData(packet: Packet, data: Buffer): void {
    const { pts, dts, duration, flags } = packet;
    packet.data = data;
    Object.assign(packet, { pts, dts, duration, flags });
  }

  private async forward(plan: TrackPlan, packet: Packet): Promise<void> {
    const shift = BigInt(Math.round(this.timeline.shift / ratioValue(plan.track.timeBase)));
    packet.pts -= shift;
    packet.dts -= shift;
    if (this.watches.get(plan)?.see(packet)) {
      const when = atTime(Number(packet.pts) * ratioValue(plan.track.timeBase));
      const result = plan.audio
        ? 'all of it was converted to match its start'
        : 'it was copied, but some players may not follow';
      this.warn(`${nameOf(plan.track)} changes its channels or sample rate ${when}; ${result}`);
    }
    if (plan.audio) return this.convertAudio(plan, packet);
    if (plan.convertCue) {
      const cue = plan.convertCue(packet.data ?? Buffer.alloc(0));
      if (!cue) return;
      this.replaceData(packet, cue);
      packet.freeSideData();
    }
    await this.write(plan, packet);
  }

  private async write(plan: TrackPlan, packet: Packet): Promise<void> {
    for (const aligned of plan.aligner?.align(packet) ?? [packet]) await this.mux(plan, aligned);
  }

  private async convertAudio(plan: TrackPlan, packet: Packet | undefined): Promise<void> {
    for (const converted of (await plan.audio?.convert(packet)) ?? []) {
      await this.write(plan, converted).finally(() => converted.free());
    }
  }

  async close(): Promise<void> {
    this.waiting?.free();
    await this.reader.close();
  }
}
