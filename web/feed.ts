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
  /** For the header, in place of the phase's own name. */
  readonly label?: string;
  readonly title?: string;
  readonly detail?: string;
  /** The label of a button that starts the browser's camera. */
  readonly cameraButton?: string;
  /** Whether there is a button that opens a file. */
  readonly offersFile?: boolean;
  /** Whether the notice gives the command line for the present state. */
  readonly showsCommand?: boolean;
}

export interface FeedListener {
  /** Whether it is paused on a frame, and so has no use for more. */
  readonly isHolding: boolean;
  onPair(pair: Pair): void;
  onState(state: LiveState): void;
  onStats(stats: LiveStats): void;
  onCondition(condition: Condition): void;
  /** Shown until another feed starts. */
  onWarning(message: string): void;
}

/** Where pictures come from: the server, the browser's own camera, or a file. */
export interface Feed {
  /** How the pictures travel, for people. */
  readonly transport: string;
  send(control: Control): void;
  close(): void;
}

export const NO_INPUT: Condition = {
  phase: 'idle',
  title: 'See your video without the noise',
  detail:
    'Drop a video here, or use your camera. The noise is measured and removed in this page, and nothing is uploaded.',
  cameraButton: 'Start the camera',
  offersFile: true,
};

/** An error's or a warning's message, as the page shows it. */
export function sentence(message: string): string {
  return message.replace(/^./, (first) => first.toUpperCase()).replace(/\.?$/, '.');
}
