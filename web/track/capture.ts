// Takes frames from a track: directly where the browser can, and else off a video element.

declare const MediaStreamTrackProcessor: new (init: { track: MediaStreamTrack }) => {
  readonly readable: ReadableStream<VideoFrame>;
};

const USUAL_FRAME_RATE = 30;

export interface Capture {
  readonly track: MediaStreamTrack;
  readonly signal: AbortSignal;
  /** Takes the frame over. */
  readonly onFrame: (frame: VideoFrame) => void;
  /** Must keep time in a hidden page. */
  readonly sleep: (milliseconds: number) => Promise<void>;
}

/** Resolves when the track has ended, or on the signal. */
export function captureFrames(capture: Capture): Promise<void> {
  return typeof MediaStreamTrackProcessor === 'function' ? readFrames(capture) : watchVideo(capture);
}

async function readFrames({ track, signal, onFrame }: Capture): Promise<void> {
  const reader = new MediaStreamTrackProcessor({ track }).readable.getReader();
  signal.addEventListener('abort', () => void reader.cancel().catch(() => undefined));
  for (let frame; (frame = (await reader.read()).value);) onFrame(frame);
}

async function watchVideo({ track, signal, onFrame, sleep }: Capture): Promise<void> {
  const video = Object.assign(document.createElement('video'), { muted: true, playsInline: true });
  let failure: Error | undefined;
  // A hidden page is told of no frames, and a disabled track of only one, which a preset that looks ahead would hold back.
  const isUnannounced = (): boolean => document.hidden || !track.enabled;
  function grab(): void {
    if (signal.aborted || video.readyState < video.HAVE_CURRENT_DATA) return;
    const timing = { timestamp: Math.round(1000 * performance.now()) };
    const frame = new VideoFrame(video, timing);
    if (frame.codedWidth > 1) return onFrame(frame);
    // For a disabled track Firefox has one black pixel.
    frame.close();
    const black = new OffscreenCanvas(video.videoWidth, video.videoHeight);
    black.getContext('2d')!.fillRect(0, 0, black.width, black.height);
    onFrame(new VideoFrame(black, timing));
  }
  function watch(): void {
    video.requestVideoFrameCallback(() => {
      watch();
      if (!isUnannounced()) grab();
    });
  }
  video.srcObject = new MediaStream([track]);
  // It resolves only with the first frame, which a muted track may never give.
  video.play().catch((error: Error) => (failure = error));
  watch();
  try {
    for (let due = performance.now(); !signal.aborted && track.readyState === 'live';) {
      if (failure) throw failure;
      due = Math.max(due + 1000 / (track.getSettings().frameRate || USUAL_FRAME_RATE), performance.now());
      await sleep(due - performance.now());
      if (isUnannounced()) grab();
    }
  } finally {
    video.srcObject = null;
  }
}
