import type { Control, LiveState, LiveStats } from '../streams/protocol.js';

export type Drawable = VideoFrame | ImageBitmap;

/** One frame, before and after. Whoever receives it closes it. */
export interface Pair {
  readonly after: Drawable;
  readonly before?: Drawable;
  readonly width: number;
  readonly height: number;
  readonly sequence: number;
  /** Seconds into the source. */
  readonly position: number;
  readonly lossless: boolean;
}

export function closePair({ after, before }: Pair): void {
  after.close();
  before?.close();
}

/** How the page stands with its feed. All but `live` cover the picture with a notice. */
export interface Condition {
  readonly phase: 'idle' | 'connecting' | 'live' | 'lost' | 'ended' | 'failed';
  readonly title?: string;
  readonly detail?: string;
  /** The label of a button that starts the browser's camera. */
  readonly cameraButton?: string;
}

export interface FeedListener {
  onPair(pair: Pair): void;
  onState(state: LiveState): void;
  onStats(stats: LiveStats): void;
  onCondition(condition: Condition): void;
}

/** Where pictures come from: the server, or the browser's own camera. */
export interface Feed {
  /** How the pictures travel, for people. */
  readonly transport: string;
  send(control: Control): void;
  close(): void;
}

export const NO_INPUT: Condition = {
  phase: 'idle',
  title: 'See your camera without the noise',
  detail: 'Hushframe measures the noise and removes it, right here in this page. The picture is sent nowhere.',
  cameraButton: 'Start the camera',
};
