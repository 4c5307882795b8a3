import type { Packet } from 'node-av/lib';
import type { OperatorFunction } from 'rxjs';
import { stage } from '../../frames/flow.js';
import type { Frame } from '../../frames/frame.js';
import { ratioValue } from '../../frames/ratio.js';
import type { Warn } from '../../frames/warnings.js';
import type { OutputState } from '../../protocol.js';
import { withHardwareEncoder } from '../../write/video/hardware.js';
import { VideoEncoder } from '../../write/video/video-encoder.js';
import { Retry } from '../retry.js';
import { pcmTrack } from '../sound/converter.js';
import { chooseFormat, type SoundFormat } from '../sound/sound-format.js';
import { SoundTrack } from '../sound/sound-track.js';
import type { Piece, SoundSource } from '../sound/sound.js';
import type { SentPacket } from './sender-messages.js';
import { Sender } from './sender.js';
import { containerOf, destinationOf, withRate } from './stream-settings.js';
import type { OutputOptions, StreamTarget } from './targets.js';

export interface StreamContext {
  readonly target: StreamTarget;
  readonly sound: SoundSource;
  readonly options: OutputOptions;
  readonly warn: Warn;
  readonly onState: (state: Pick<OutputState, 'status' | 'cause'>) => void;
}

/** Each connection is a stream of its own, which starts at time zero with a key frame. */
interface Connection {
  readonly start: number;
  readonly encoder: VideoEncoder;
  sound?: SoundTrack;
  end: number;
}

const [VIDEO, SOUND] = [0, 1];

/** Encodes frames for one receiver. While that is away, nothing is encoded. */
class OutgoingStream {
  private readonly sender: Sender;
  private readonly retry = new Retry();
  private connection?: Connection;
  private soundFormat?: SoundFormat;
  private openedAt = Infinity;
  /** Set from a failure until the next attempt. */
  private retryAt?: number = 0;

  constructor(private readonly context: StreamContext) {
    const { target, warn, onState } = context;
    this.sender = new Sender(destinationOf(target), {
      onOpen: () => {
        this.openedAt = performance.now();
        onState({ status: 'sending' });
      },
      onSkip: () => warn(`${target.name} cannot keep up, so parts of the stream are left out; lower the bit rate`),
      onFailure: (cause) => {
        this.retry.lasted(performance.now() - this.openedAt);
        [this.openedAt, this.retryAt] = [Infinity, performance.now() + this.retry.nextWait()];
        onState({ status: 'reconnecting', cause: `cannot send to ${target.name}: ${cause}` });
      },
    });
  }

  async write(frame: Frame): Promise<void> {
    if (this.retryAt !== undefined && performance.now() < this.retryAt) return;
    if (this.retryAt !== undefined) await this.connect(frame);
    const connection = this.connection!;
    connection.end = frame.time + frame.duration;
    this.send(await connection.encoder.encode(frame), await connection.sound?.read(frame.time));
  }

  async finish(): Promise<void> {
    const { connection } = this;
    if (!connection || this.retryAt !== undefined) return;
    this.send(await connection.encoder.flush(), await connection.sound?.finish(connection.end));
  }

  async close(): Promise<void> {
    this.disconnect();
    await this.sender.close();
  }

  private async connect(first: Frame): Promise<void> {
    const { target, sound, options, warn } = this.context;
    this.disconnect();
    const container = containerOf(target);
    const chosen = await withHardwareEncoder(first, container, options, warn);
    const encoder = new VideoEncoder(first, container, -first.time, withRate(chosen, first), warn);
    const connection: Connection = (this.connection = { start: first.time, end: first.time, encoder });
    await encoder.prepare();
    // Some RTMP services show nothing until sound has come, so they get silence where there is none.
    const track = sound.log.track ?? (target.protocol === 'rtmp' ? pcmTrack(48_000, 2) : undefined);
    const mayCopy = !sound.drifts && !!sound.log.track;
    this.soundFormat ??= track && (await chooseFormat(track, mayCopy, container, warn, () => Promise.resolve(true)));
    const { soundFormat } = this;
    connection.sound = soundFormat && new SoundTrack(sound, soundFormat, first.time, warn);
    const streams = [encoder.describe(), ...(soundFormat ? [soundFormat.track.parameters] : [])];
    this.retryAt = undefined;
    this.sender.open(streams, ratioValue(first.stream.frameRate));
  }

  private disconnect(): void {
    this.connection?.encoder.close();
    this.connection?.sound?.close();
    this.connection = undefined;
  }

  private send(video: Packet[], pieces: Piece[] = []): void {
    const { target, sound, warn } = this.context;
    const { start, encoder } = this.connection!;
    if (sound.log.track && !this.soundFormat) warn(`${target.name} began without sound, which is left out for now`);
    const pictures = video.map((packet): SentPacket => {
      const { data, isKeyframe } = packet;
      const ticks = [packet.pts, packet.dts, packet.duration];
      const [pts, dts, duration] = ticks.map((count) => Number(count) * ratioValue(encoder.timeBase));
      packet.free();
      return { stream: VIDEO, data: data!, pts, dts, duration, isKeyframe };
    });
    const sounds = pieces.map(({ data, time, duration }): SentPacket => {
      return { stream: SOUND, data, pts: time - start, dts: time - start, duration, isKeyframe: true };
    });
    this.sender.write([...pictures, ...sounds], pictures.at(0)?.isKeyframe ?? false);
  }
}

/** Sends frames and the run's sound to a receiver, which may be slow, absent or come and go. */
export function sendStream(context: StreamContext): OperatorFunction<Frame, never> {
  return stage(2, async ({ frames }) => {
    const stream = new OutgoingStream(context);
    try {
      for await (const frame of frames) await stream.write(frame);
      await stream.finish();
    } finally {
      await stream.close();
    }
  });
}
