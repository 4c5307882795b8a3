import { parseChain } from '../kernels/chain/chain.js';
import type { Control, LiveState, LiveStats } from '../streams/protocol.js';
import { commandFor } from './command-line.js';
import { Controls } from './controls.js';
import { byId, create } from './dom.js';
import { closePair, sentence, type Condition, type Feed, type FeedListener, type Pair } from './feed.js';
import { Meters } from './meters.js';
import { Stage } from './view/stage.js';
import { Timeline } from './timeline.js';
import { Viewport } from './view/viewport.js';

const PHASE_NAMES: Record<Condition['phase'], string> = {
  idle: 'No input',
  connecting: 'Connecting',
  live: 'Live',
  lost: 'Reconnecting',
  ended: 'Ended',
  failed: 'Failed',
};

/** The server leaves a request unanswered while a viewer is behind, so it is repeated this often, in milliseconds. */
const STILL_RETRY_MS = 1500;

/** Shows one feed at a time, and sends it what the user asks for. */
export class Player implements FeedListener {
  readonly stage = new Stage();
  readonly viewport = new Viewport();
  state: LiveState = { chain: parseChain('denoise') };
  /** Called when it turns out that there is nothing to show. */
  onIdle?: () => void;
  private readonly meters = new Meters();
  private readonly controls = new Controls((setting) => this.change({ type: 'set', ...setting }));
  private readonly timeline = new Timeline((position) => this.change({ type: 'seek', position }));
  private feed?: Feed;
  private isLive = false;
  private paused = false;
  /** Set while a lossless frame is awaited. */
  private still?: { timer: number; arrived: Promise<void>; resolve(): void };

  get isHolding(): boolean {
    return this.paused && !this.still;
  }

  /** The new feed is opened only after the old one has closed, since both speak to this player. */
  play(open: () => Feed): void {
    this.feed?.close();
    this.resume();
    this.stage.clear();
    this.meters.clear();
    byId('warning').hidden = true;
    this.feed = open();
  }

  togglePause(): void {
    if (this.paused) this.resume();
    else void this.pause();
  }

  /** Saves the view from a lossless frame, where the feed can still give one. */
  async save(): Promise<void> {
    const wasPaused = this.paused;
    await this.pause();
    const png = await this.stage.toPng(this.viewport.dividerInPicture);
    if (!wasPaused) this.resume();
    if (!png) return;
    const href = URL.createObjectURL(png);
    create('a', { href, download: `hushframe-${this.stage.view}.png` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  onPair(pair: Pair): void {
    if (this.paused && !(this.still && pair.lossless)) return closePair(pair);
    const { rotation = 0, pixelAspect = 1, name = '' } = this.state.source ?? {};
    this.stage.rotation = rotation;
    this.stage.show(pair);
    const { width, height } = this.stage.size!;
    const isUpright = rotation % 180 === 0;
    this.viewport.setPicture(
      isUpright ? { width: width * pixelAspect, height } : { width, height: height * pixelAspect },
    );
    this.timeline.show(pair.position);
    const caption = `${name} · ${width}×${height}`;
    if (byId('source').textContent !== caption) byId('source').textContent = caption;
    byId('paused').hidden = !this.paused;
    this.endWait();
  }

  onState(state: LiveState): void {
    const { source, chain, reducedPreset, engine } = (this.state = state);
    this.controls.show(chain);
    this.timeline.setDuration(source?.duration);
    byId('source').textContent = source?.name ?? '';
    byId('command').textContent = commandFor(state);
    byId('engine').textContent = engine ? `${engine} · ${this.feed?.transport}` : '';
    byId('reduced').hidden = !reducedPreset;
    byId('reduced').textContent = `The machine cannot keep up, so “${reducedPreset}” is running for now.`;
  }

  onStats(stats: LiveStats): void {
    this.meters.show(stats);
  }

  onWarning(message: string): void {
    Object.assign(byId('warning'), { hidden: false, textContent: sentence(message) });
  }

  onCondition(condition: Condition): void {
    const { phase, label = PHASE_NAMES[phase], title = '', detail = '', cameraButton = '' } = condition;
    this.isLive = phase === 'live';
    if (!this.isLive || label !== byId('status').textContent) this.resume();
    byId('status').dataset.phase = phase;
    byId('status').textContent = label;
    byId('notice').hidden = this.isLive;
    byId('notice-title').textContent = title;
    byId('notice-detail').textContent = detail;
    byId('notice-camera').hidden = !cameraButton;
    byId('notice-camera').textContent = cameraButton;
    byId('notice-file').hidden = !condition.offersFile;
    byId('notice-command').textContent = condition.showsCommand ? commandFor(this.state) : '';
    if (phase === 'idle') this.onIdle?.();
  }

  /** A change cannot show on a held frame, so the picture moves on. */
  private change(control: Control): void {
    this.resume();
    this.feed?.send(control);
  }

  private async pause(): Promise<void> {
    if (this.isLive && !this.paused) {
      this.setPaused(true);
      const ask = (): void => this.feed?.send({ type: 'still' });
      let resolve!: () => void;
      const arrived = new Promise<void>((done) => (resolve = done));
      this.still = { timer: window.setInterval(ask, STILL_RETRY_MS), arrived, resolve };
      ask();
    }
    await this.still?.arrived;
  }

  private resume(): void {
    this.setPaused(false);
    byId('paused').hidden = true;
    this.endWait();
  }

  private setPaused(paused: boolean): void {
    this.paused = paused;
    byId('pause').setAttribute('aria-pressed', String(paused));
  }

  private endWait(): void {
    clearInterval(this.still?.timer);
    this.still?.resolve();
    this.still = undefined;
  }
}
