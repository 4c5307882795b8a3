import type { Size } from '../picture/picture.js';
import type { TemporalSettings } from '../steps/temporal/forward.js';
import type { SearchPattern } from './steered.js';

export interface Preset extends TemporalSettings {
  /** Later frames that each frame waits for. */
  readonly lookAhead: number;
  /** NLMeans' offsets for luma and for chroma. */
  readonly patterns: readonly [SearchPattern, SearchPattern];
  /** Whether a network corrects the result. It is trained on that of `best`. */
  readonly corrected?: boolean;
}

// Camera noise is coarse, so a pixel's nearest neighbours share much of its noise. For the same cost, offsets that
// thin out with distance do better than a full square.
// prettier-ignore
const PATTERNS = {
  four: [[1, 0], [0, 1], [2, 2], [-2, 2]],
  wideFour: [[1, 0], [0, 1], [3, 3], [-3, 3]],
  six: [[1, 0], [0, 1], [1, 1], [-1, 1], [2, 0], [0, 2]],
  fourteen: [
    [1, 0], [0, 1], [1, 1], [-1, 1], [2, 0], [0, 2], [2, 2], [-2, 2], [4, 0], [0, 4], [4, 4], [-4, 4], [7, 0], [0, 7],
  ],
} satisfies Record<string, SearchPattern>;

const BEST: Preset = {
  motion: { polishSide: 16, select: true },
  overlapped: true,
  lookAhead: 6,
  patterns: [PATTERNS.fourteen, PATTERNS.fourteen],
  wienerGrids: 2,
};

export const PRESETS: Record<'fast' | 'balanced' | 'best' | 'learned', Preset> = {
  fast: {
    motion: { polishSide: 8, select: false },
    overlapped: false,
    softChroma: true,
    lookAhead: 0,
    patterns: [PATTERNS.four, PATTERNS.four],
    wienerGrids: 0,
  },
  balanced: {
    motion: { polishSide: 16, select: true },
    overlapped: true,
    lookAhead: 0,
    patterns: [PATTERNS.six, PATTERNS.wideFour],
    wienerGrids: 1,
  },
  best: BEST,
  learned: { ...BEST, corrected: true },
};

/**
 * From this many pixels on, moving edges are so small a part of a picture that `balanced` follows them less closely.
 * At 1080p, that saves a seventh of its time for up to 0.1 dB; at 720p it would cost twice as much.
 */
const LARGE_PICTURE = 1.5e6;
const BALANCED_WHEN_LARGE: Preset = {
  ...PRESETS.balanced,
  motion: { polishSide: 16, select: false },
  overlapped: false,
  softChroma: true,
};

export function presetFor(name: keyof typeof PRESETS, { width, height }: Size): Preset {
  return name === 'balanced' && width * height >= LARGE_PICTURE ? BALANCED_WHEN_LARGE : PRESETS[name];
}
