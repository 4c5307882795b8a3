/** Wakes one waiter. */
export class Bell {
  private wake?: () => void;

  wait(): Promise<void> {
    return new Promise((resolve) => (this.wake = resolve));
  }

  ring(): void {
    this.wake?.();
  }
}

/** Shut while any later stage is full. A file waits for it; a live source looks at it and drops frames. */
export class Gate {
  private readonly holders = new Set<object>();
  private readonly bell = new Bell();

  get isOpen(): boolean {
    return this.holders.size === 0;
  }

  hold(holder: object): void {
    this.holders.add(holder);
  }

  release(holder: object): void {
    if (this.holders.delete(holder) && this.isOpen) this.bell.ring();
  }

  /** For the source alone: there is room for one waiter. */
  async opened(): Promise<void> {
    while (!this.isOpen) await this.bell.wait();
  }
}
