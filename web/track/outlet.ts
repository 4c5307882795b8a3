// Makes a track of frames: directly where the browser can, and else from a canvas.

declare const MediaStreamTrackGenerator: new (init: { kind: 'video' }) => MediaStreamTrack & {
  readonly writable: WritableStream<VideoFrame>;
};

export interface Outlet {
  readonly track: MediaStreamTrack;
  /** Takes the frame over. */
  write(frame: VideoFrame): void;
}

export function createOutlet(source: MediaStreamTrack): Outlet {
  const outlet = typeof MediaStreamTrackGenerator === 'function' ? generate() : paint(source.getSettings());
  // Or a call would treat the track as a shared screen, and give up frames rather than detail.
  if ('contentHint' in source) outlet.track.contentHint = source.contentHint || 'motion';
  return outlet;
}

function generate(): Outlet {
  const track = new MediaStreamTrackGenerator({ kind: 'video' });
  const writer = track.writable.getWriter();
  // A track that has been stopped refuses the frame.
  return { track, write: (frame) => void writer.write(frame).catch(() => frame.close()) };
}

function paint({ width = 2, height = 2 }: MediaTrackSettings): Outlet {
  const canvas = Object.assign(document.createElement('canvas'), { width, height });
  const context = canvas.getContext('2d', { alpha: false })!;
  function write(frame: VideoFrame): void {
    const { displayWidth: width, displayHeight: height } = frame;
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    context.drawImage(frame, 0, 0);
    frame.close();
  }
  return { track: canvas.captureStream().getVideoTracks()[0], write };
}
