import type { Chain } from '../../kernels/chain/chain.js';
import { applySetting, RecentFrames, STATS_INTERVAL_MS, type Control } from '../../streams/protocol.js';
import { Caller } from '../denoiser/calls.js';
import type { EngineChoice, Status } from '../denoiser/status.js';
import { closePair, sentence, type Feed, type FeedListener, type Pair } from '../feed.js';
import { chooseDestination, type Destination } from './destination.js';
import { FilePanel } from './panel.js';
import type { FileFacts, FileWorker, Step } from './worker.js';

/** How often a held or hidden player looks whether it may go on. */
const IDLE_MS = 100;
/** A gap in a file is not sat through for longer than this. */
const LONGEST_FRAME_MS = 1000;
/** Drawing takes time from saving, so it shows a frame only this often. */
const GLIMPSE_MS = 200;
/** A video that ends this many seconds before its index says has been cut short. */
const MOST_MISSING = 0.5;

function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/**
 * A file of the user's, denoised in a worker. It plays in a loop, and slowly if it must: with no frame dropped and no
 * preset swapped, what is seen is what will be saved.
 */
export class FileFeed implements Feed {
  readonly transport = 'in this page, nothing is sent';
  private readonly worker = new Caller<FileWorker>(
    new Worker(new URL('file-worker.js', import.meta.url), { type: 'module' }),
  );
  private readonly panel = new FilePanel();
  private readonly recent = new RecentFrames();
  private readonly timer = setInterval(() => this.reportStats(), STATS_INTERVAL_MS);
  private facts?: FileFacts;
  private status?: Status;
  private destination?: Destination;
  private frames = 0;
  /** Aborts the playing or saving that is going on. */
  private job = new AbortController();

  constructor(
    private readonly listener: FeedListener,
    private readonly file: File,
    private chain: Chain,
    engine: EngineChoice,
  ) {
    listener.onCondition({ phase: 'connecting', label: 'Opening', title: 'Opening the file', detail: file.name });
    this.run(async (signal) => {
      this.facts = await this.worker.call('open', file, engine, chain);
      const actions = {
        save: () => void this.askToSave(),
        cancel: () => this.endSaving('Cancelled. Nothing was saved.'),
      };
      this.panel.show(this.facts, actions);
      this.reportState();
      await this.playFrom(0, signal);
    });
  }

  /** Every frame is lossless already, so a still needs no answer of its own. */
  send(control: Control): void {
    if (control.type === 'seek') this.run((signal) => this.playFrom(control.position, signal));
    if (control.type !== 'set') return;
    this.chain = applySetting(this.chain, control);
    this.reportState();
  }

  close(): void {
    this.job.abort();
    clearInterval(this.timer);
    this.worker.close();
    this.panel.hide();
    this.release();
  }

  /** Takes the place of the job before it. */
  private run(work: (signal: AbortSignal) => Promise<void>, onError = (error: Error) => this.fail(error)): void {
    this.job.abort();
    const { signal } = (this.job = new AbortController());
    work(signal).catch((error: Error) => signal.aborted || onError(error));
  }

  private async step(signal: AbortSignal): Promise<Step & { pair?: Pair }> {
    signal.throwIfAborted();
    const step = await this.worker.call('step', this.chain);
    const pair = step.frame && { ...step.frame, sequence: this.frames++, lossless: true };
    if (signal.aborted && pair) closePair(pair);
    signal.throwIfAborted();
    if (pair) this.recent.add(0);
    const before = this.status;
    this.status = step;
    if (step.warning && !before?.warning) this.listener.onWarning(step.warning);
    if (step.engine !== before?.engine) this.reportState();
    return { ...step, pair };
  }

  private async playFrom(position: number, signal: AbortSignal): Promise<void> {
    await this.worker.call('play', position);
    let last: { position: number; due: number } | undefined;
    for (let pair; (pair = (await this.step(signal)).pair);) {
      const gap = Math.min(1000 * (pair.position - (last?.position ?? pair.position)), LONGEST_FRAME_MS);
      const due = Math.max((last?.due ?? 0) + gap, performance.now());
      await sleep(due - performance.now());
      while (last && (this.listener.isHolding || document.hidden) && !signal.aborted) await sleep(IDLE_MS);
      if (signal.aborted) return closePair(pair);
      if (!last) this.listener.onCondition({ phase: 'live', label: 'Playing' });
      this.listener.onPair(pair);
      last = { position: pair.position, due };
    }
    if (!last && position === 0) throw new Error(`“${this.file.name}” has no frame that can be shown`);
    // The last frame gets its time too, which keeps a video of one frame from spinning.
    await sleep(Math.min(1000 * (this.facts!.duration - (last?.position ?? Infinity)), LONGEST_FRAME_MS));
    while (this.listener.isHolding && !signal.aborted) await sleep(IDLE_MS);
    if (!signal.aborted) this.run((next) => this.playFrom(0, next));
  }

  private async askToSave(): Promise<void> {
    const { extension, mimeType } = this.facts!;
    const failed = (error: Error): void => this.endSaving(`Nothing was saved: ${describeFailure(error)}`, true);
    const name = `${this.file.name.replace(/\.[^.]*$/, '')}-clean${extension}`;
    const destination = await chooseDestination(name, mimeType).catch(failed);
    if (!destination) return;
    this.release();
    this.destination = destination;
    this.run((signal) => this.save(destination, signal), failed);
  }

  private async save(destination: Destination, signal: AbortSignal): Promise<void> {
    const { duration } = this.facts!;
    this.panel.showSaving();
    this.listener.onCondition({ phase: 'live', label: 'Saving' });
    await this.worker.call('save');
    let [bytes, reached, shownAt] = [0, 0, 0];
    for (let isOver = false; !isOver;) {
      const { pair, frame, chunks } = await this.step(signal);
      isOver = !pair;
      if (frame) reached = frame.position + frame.duration;
      if (pair && performance.now() - shownAt > GLIMPSE_MS) {
        shownAt = performance.now();
        this.listener.onPair(pair);
        this.panel.showProgress(reached < duration ? reached / duration : 1);
      } else if (pair) closePair(pair);
      for (const chunk of chunks) {
        bytes = Math.max(bytes, chunk.position + chunk.data.length);
        await destination.write(chunk);
      }
    }
    const video = await destination.finish();
    signal.throwIfAborted();
    this.panel.showSaved(destination.name, bytes, video);
    if (duration - reached > MOST_MISSING) {
      this.listener.onWarning(`the file breaks off after ${reached.toFixed(1)} of its ${duration.toFixed(1)} seconds`);
    }
    this.run((next) => this.playFrom(0, next));
  }

  private endSaving(outcome: string, failed = false): void {
    this.release();
    this.panel.showOutcome(outcome, failed);
    this.run((signal) => this.playFrom(0, signal));
  }

  private release(): void {
    // What cannot be removed now is found by the next visit.
    this.destination?.release().catch(() => undefined);
    this.destination = undefined;
  }

  private reportState(): void {
    const { duration, rotation = 0, pixelAspect = 1 } = this.facts ?? {};
    const source = { name: this.file.name, kind: 'file', status: 'playing', duration, rotation, pixelAspect } as const;
    this.listener.onState({ source, chain: this.chain, engine: this.status?.engine });
  }

  private reportStats(): void {
    const counts = { framesIn: this.frames, framesOut: this.frames, dropped: 0, viewers: 1 };
    this.listener.onStats({ ...counts, ...this.recent.measure(), noise: this.status?.noise ?? [] });
  }

  private fail({ name, message }: Error): void {
    this.close();
    this.facts = this.status = undefined;
    // Anything that goes wrong after a good start is no fault of the file.
    const showsCommand = name === 'NeedsCommandError' || this.frames > 0;
    if (showsCommand) this.reportState();
    const detail = showsCommand ? 'The command line can denoise it:' : '';
    this.listener.onCondition({ phase: 'failed', title: sentence(message), detail, showsCommand, offersFile: true });
  }
}

function describeFailure({ name, message }: Error): string {
  if (name === 'QuotaExceededError') return 'there is no room for the file.';
  return `${message.replace(/\.$/, '')}. The command below can do it.`;
}
