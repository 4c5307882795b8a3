import type { Gate } from '../frames/gate.js';

/** Rides out a hiccup or a small burst. Any more would only be delay once the overload lasts. */
const MOST_WAITING = 2;

/** Passes items on while the gate is open. While it is shut, it keeps the newest and drops the rest. */
export class FreshQueue<T> {
  dropped = 0;
  private readonly waiting: T[] = [];
  private draining?: Promise<void>;

  constructor(
    private readonly gate: Gate,
    private readonly pass: (item: T) => void,
  ) {}

  get isEmpty(): boolean {
    return this.waiting.length === 0;
  }

  add(item: T): void {
    if (this.isEmpty && this.gate.isOpen) return this.pass(item);
    if (this.waiting.push(item) > MOST_WAITING) {
      this.waiting.shift();
      this.dropped++;
    }
    this.draining ??= this.drain();
  }

  /** Resolves when nothing waits. */
  async emptied(): Promise<void> {
    await this.draining;
  }

  private async drain(): Promise<void> {
    while (!this.isEmpty) {
      await this.gate.opened();
      this.pass(this.waiting.shift()!);
    }
    this.draining = undefined;
  }
}
