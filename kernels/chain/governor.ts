import type { Chain } from './chain.js';
import { DENOISE_OPTIONS } from '../denoise/options.js';

/** What happened in about one second. */
export interface Load {
  readonly framesIn: number;
  readonly dropped: number;
  /** The median time that a frame spent in the filters, as a share of the time between frames. */
  readonly busy: number;
  /** Whether a preview is being encoded, and so takes time from the filters. */
  readonly isPreviewed?: boolean;
}

/** Cheapest first. */
const PRESETS: readonly unknown[] = DENOISE_OPTIONS.preset.choices;

/** A second is overloaded if it drops more than this share, and the filters are busy enough to be the cause. */
const MOST_DROPS = 0.05;
const LEAST_BLAME = 0.5;
/** A start or a passing burst is over sooner than this. */
const OVERLOADED_SECONDS = 3;
/** Each preset takes about twice as long as the one below it, with the fixed costs, so this leaves it room. */
const ROOM_TO_STEP_UP = 0.42;
const FIRST_CALM_SECONDS = 5;
const LONGEST_CALM_SECONDS = 160;
/** A step up that holds for this many seconds was right. */
const TRIAL_SECONDS = 30;

function rankOf(chain: Chain): number {
  return Math.max(...chain.map(({ options }) => PRESETS.indexOf(options.preset)));
}

/** Steps down to a cheaper preset under lasting overload, and last to a cheaper preview; and back up when there is room. */
export class Governor {
  /** Whether the preview is to be the cheap one. */
  reducedPreview = false;
  /** The dearest preset allowed, as its place in `PRESETS`. */
  private ceiling: number;
  private overloaded = 0;
  private calm = 0;
  private calmNeeded = FIRST_CALM_SECONDS;
  private sinceStepUp = Infinity;

  constructor(private wanted: Chain) {
    this.ceiling = rankOf(wanted);
  }

  /** The preset that runs in place of the wanted one, if any. */
  get reducedPreset(): string | undefined {
    return this.ceiling < rankOf(this.wanted) ? (PRESETS[this.ceiling] as string) : undefined;
  }

  get chain(): Chain {
    const preset = this.reducedPreset;
    return this.wanted.map((step) =>
      PRESETS.indexOf(step.options.preset) > this.ceiling ? { ...step, options: { ...step.options, preset } } : step,
    );
  }

  /** A newly chosen preset gets a fresh try. */
  want(chain: Chain): void {
    const isNew = rankOf(chain) !== rankOf(this.wanted);
    this.wanted = chain;
    if (!isNew) return;
    [this.calmNeeded, this.sinceStepUp] = [FIRST_CALM_SECONDS, Infinity];
    this.moveTo(rankOf(chain));
  }

  /** Says which way it stepped, if it did. */
  observe({ framesIn, dropped, busy, isPreviewed }: Load): 'down' | 'up' | undefined {
    if (framesIn === 0) return undefined;
    const drops = dropped > MOST_DROPS * framesIn;
    this.overloaded = drops && busy > LEAST_BLAME ? this.overloaded + 1 : 0;
    this.calm = !drops && busy < ROOM_TO_STEP_UP ? this.calm + 1 : 0;
    this.sinceStepUp++;

    const canStepDown = this.ceiling > 0 || (isPreviewed && !this.reducedPreview);
    if (this.overloaded >= OVERLOADED_SECONDS && canStepDown) {
      const failedTrial = this.sinceStepUp < TRIAL_SECONDS;
      this.calmNeeded = failedTrial ? Math.min(2 * this.calmNeeded, LONGEST_CALM_SECONDS) : FIRST_CALM_SECONDS;
      if (this.ceiling > 0) this.moveTo(this.ceiling - 1);
      else this.moveTo(this.ceiling, true);
      return 'down';
    }
    if (this.calm < this.calmNeeded || !(this.reducedPreset || this.reducedPreview)) return undefined;
    this.sinceStepUp = 0;
    this.moveTo(this.reducedPreview ? this.ceiling : this.ceiling + 1);
    return 'up';
  }

  private moveTo(ceiling: number, reducedPreview = false): void {
    this.ceiling = ceiling;
    this.reducedPreview = reducedPreview;
    this.overloaded = this.calm = 0;
  }
}
