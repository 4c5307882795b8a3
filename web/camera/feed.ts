import type { Chain } from '../../kernels/chain/chain.js';
import { applySetting, RecentFrames, STATS_INTERVAL_MS, type Control } from '../../streams/protocol.js';
import type { Feed, FeedListener } from '../feed.js';
import type { DenoisedFrame, WorkerReply, WorkerRequest } from './messages.js';

/** What each engine can be expected to denoise at a camera's rate. */
const GPU_SIZE = { width: 1280, height: 720 };
const CPU_SIZE = { width: 640, height: 480 };

const CAMERA_ERRORS: Partial<Record<string, string>> = {
  NotAllowedError: 'The browser was not allowed to use it. Allow the camera for this page, and try again.',
  NotFoundError: 'No camera is connected.',
  NotReadableError: 'Another program is using it, perhaps Hushframe’s own server.',
};

/** The browser's camera, denoised in a worker. A frame that comes while the worker is busy is dropped. */
export class CameraFeed implements Feed {
  readonly transport = 'in this page, nothing is sent';
  private readonly worker = new Worker(new URL('camera-worker.js', import.meta.url), { type: 'module' });
  private readonly video = Object.assign(document.createElement('video'), { muted: true, playsInline: true });
  private readonly recent = new RecentFrames();
  private readonly counts = { framesIn: 0, framesOut: 0, dropped: 0 };
  private readonly timer = setInterval(() => this.reportStats(), STATS_INTERVAL_MS);
  private noise: readonly number[] = [];
  private engine?: string;
  private stream?: MediaStream;
  private busy = false;
  private closed = false;

  constructor(
    private readonly listener: FeedListener,
    private chain: Chain,
    engine: string | null,
  ) {
    listener.onCondition({
      phase: 'connecting',
      title: 'Starting the camera',
      detail: 'Allow it if the browser asks.',
    });
    this.start(engine).catch((error: Error) => this.fail(error));
  }

  /** Every frame is lossless already, so a still needs no answer of its own. */
  send(control: Control): void {
    if (control.type !== 'set') return;
    this.chain = applySetting(this.chain, control);
    this.reportState();
  }

  close(): void {
    this.closed = true;
    clearInterval(this.timer);
    this.worker.terminate();
    this.stream?.getTracks().forEach((track) => track.stop());
  }

  private async start(wanted: string | null): Promise<void> {
    if (!isSecureContext) throw new Error('Browsers offer the camera only on localhost or over HTTPS.');
    const { engine } = await this.ask({ type: 'start', engine: wanted, chain: this.chain });
    this.stream = await navigator.mediaDevices.getUserMedia({ video: engine?.isHardware ? GPU_SIZE : CPU_SIZE });
    if (this.closed) return this.close();
    this.stream.getVideoTracks()[0].onended = () => this.fail(new Error('It was disconnected.'));
    this.video.srcObject = this.stream;
    await this.video.play();
    this.reportState();
    this.watch();
  }

  private watch(): void {
    this.video.requestVideoFrameCallback((_now, { presentedFrames }) => {
      if (this.closed) return;
      this.watch();
      this.counts.dropped += presentedFrames - this.counts.framesIn - (this.busy ? 0 : 1);
      this.counts.framesIn = presentedFrames;
      if (!this.busy) this.denoise().catch((error: Error) => this.fail(error));
    });
  }

  private async denoise(): Promise<void> {
    this.busy = true;
    const capturedAt = performance.now();
    const image = await createImageBitmap(this.video);
    const { frames = [], noise = [] } = await this.ask({ type: 'frame', image, capturedAt, chain: this.chain });
    this.busy = false;
    this.noise = noise;
    for (const frame of frames) this.show(frame);
  }

  private show({ before, after, capturedAt }: DenoisedFrame): void {
    const sequence = this.counts.framesOut++;
    if (sequence === 0) this.listener.onCondition({ phase: 'live' });
    this.recent.add(performance.now() - capturedAt);
    const { width, height } = after;
    this.listener.onPair({ before, after, width, height, sequence, position: 0, lossless: true });
  }

  private async ask(request: WorkerRequest): Promise<WorkerReply> {
    const reply = await new Promise<WorkerReply>((resolve) => {
      this.worker.onmessage = ({ data }: MessageEvent<WorkerReply>) => resolve(data);
      this.worker.onerror = () => resolve({ error: 'This browser could not start the denoiser.' });
      this.worker.postMessage(request, request.type === 'frame' ? [request.image] : []);
    });
    if (reply.error !== undefined) throw new Error(reply.error);
    if (reply.engine) {
      this.engine = reply.engine.description;
      this.reportState();
    }
    return reply;
  }

  private reportState(): void {
    const source = { name: 'camera', kind: 'camera', status: 'playing', rotation: 0, pixelAspect: 1 } as const;
    if (!this.closed) this.listener.onState({ source, chain: this.chain, engine: this.engine });
  }

  private reportStats(): void {
    this.listener.onStats({ ...this.counts, ...this.recent.measure(), viewers: 1, noise: this.noise });
  }

  private fail({ name, message }: Error): void {
    if (this.closed) return;
    this.close();
    const detail = CAMERA_ERRORS[name] ?? message;
    this.listener.onCondition({ phase: 'failed', title: 'The camera failed', detail, cameraButton: 'Try again' });
  }
}
