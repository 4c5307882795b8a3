import type { Chain } from '../kernels/chain/chain.js';
import { applySetting, STATS_INTERVAL_MS, type Control } from '../streams/protocol.js';
import type { EngineChoice } from './denoiser/status.js';
import { sentence, type Feed, type FeedListener } from './feed.js';
import { TrackSession } from './track/session.js';
import type { TrackFrame } from './track/worker.js';

/** What each engine can be expected to denoise at a camera's rate. */
const GPU_SIZE = { width: 1280, height: 720 };
const CPU_SIZE = { width: 640, height: 480 };

const CAMERA_ERRORS: Partial<Record<string, string>> = {
  NotAllowedError: 'The browser was not allowed to use it. Allow the camera for this page, and try again.',
  NotFoundError: 'No camera is connected.',
  NotReadableError: 'Another program is using it, perhaps Hushframe’s own server.',
};

/** The browser's camera, through the session that `denoiseTrack` uses, with each original beside its result. */
export class CameraFeed implements Feed {
  readonly transport = 'in this page, nothing is sent';
  private readonly session: TrackSession;
  private readonly timer = setInterval(
    () => this.listener.onStats({ ...this.session.stats(), viewers: 1 }),
    STATS_INTERVAL_MS,
  );
  private track?: MediaStreamTrack;
  private size = CPU_SIZE;
  private sequence = 0;
  private closed = false;

  constructor(
    private readonly listener: FeedListener,
    private chain: Chain,
    engine: EngineChoice,
  ) {
    listener.onCondition({
      phase: 'connecting',
      title: 'Starting the camera',
      detail: 'Allow it if the browser asks.',
    });
    this.session = new TrackSession(new Worker(new URL('camera-worker.js', import.meta.url), { type: 'module' }), {
      engine,
      chain,
      withBefore: true,
      onFrame: (frame) => this.show(frame),
      onChange: () => this.followSession(),
      onWarning: (message) => listener.onWarning(message),
    });
    this.run().catch((error: Error) => this.fail(error));
  }

  /** Every frame is lossless already, so a still needs no answer of its own. */
  send(control: Control): void {
    if (control.type !== 'set') return;
    this.chain = applySetting(this.chain, control);
    this.session.retune(this.chain);
    this.reportState();
  }

  close(): void {
    this.closed = true;
    clearInterval(this.timer);
    this.session.stop();
    this.track?.stop();
  }

  private async run(): Promise<void> {
    if (!isSecureContext) throw new Error('browsers offer the camera only on localhost or over HTTPS');
    [this.track] = (await navigator.mediaDevices.getUserMedia({ video: this.size })).getVideoTracks();
    if (this.closed) return this.close();
    await this.session.start(this.track);
    await this.session.finished;
    throw new Error('it was disconnected');
  }

  private show({ before, after }: TrackFrame): void {
    const sequence = this.sequence++;
    if (sequence === 0) this.listener.onCondition({ phase: 'live' });
    const { displayWidth: width, displayHeight: height } = after;
    this.listener.onPair({ before, after, width, height, sequence, position: 0, lossless: true });
  }

  private followSession(): void {
    const size = this.session.status?.isHardware ? GPU_SIZE : CPU_SIZE;
    // A camera that will not change its size is used as it is.
    if (size !== this.size) this.track?.applyConstraints((this.size = size)).catch(() => undefined);
    this.reportState();
  }

  private reportState(): void {
    const source = { name: 'camera', kind: 'camera', status: 'playing', rotation: 0, pixelAspect: 1 } as const;
    const { reducedPreset, status } = this.session;
    this.listener.onState({ source, chain: this.chain, reducedPreset, engine: status?.engine });
  }

  private fail({ name, message }: Error): void {
    if (this.closed) return;
    this.close();
    const detail = CAMERA_ERRORS[name] ?? sentence(message);
    this.listener.onCondition({ phase: 'failed', title: 'The camera failed', detail, cameraButton: 'Try again' });
  }
}
