// Calls a worker's functions as if they were here. Frames in the arguments and results are moved, and not copied.

type Methods = Record<string, (...args: never[]) => unknown>;

interface Call {
  readonly id: number;
  readonly name: string;
  readonly args: never[];
}

interface Answer {
  readonly id: number;
  readonly result?: unknown;
  /** Browsers do not clone the name of an error of our own. */
  readonly error?: Pick<Error, 'name' | 'message'>;
}

function framesIn(value: unknown): VideoFrame[] {
  if (value instanceof VideoFrame) return [value];
  const isWalked = typeof value === 'object' && value !== null && !ArrayBuffer.isView(value);
  return isWalked ? Object.values(value).flatMap(framesIn) : [];
}

/** The worker's side. */
export function answerCalls(methods: Methods): void {
  onmessage = async ({ data: { id, name, args } }: MessageEvent<Call>) => {
    try {
      const result = await methods[name](...args);
      postMessage({ id, result } satisfies Answer, { transfer: framesIn(result) });
    } catch (thrown) {
      const { name = 'Error', message = String(thrown) } = thrown as Partial<Error>;
      postMessage({ id, error: { name, message } } satisfies Answer);
    }
  };
}

/** The page's side. */
export class Caller<Remote extends Methods> {
  private readonly waiting = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  private nextId = 0;
  private ended?: Error;

  constructor(private readonly worker: Worker) {
    worker.onmessage = ({ data: { id, result, error } }: MessageEvent<Answer>) => {
      const call = this.waiting.get(id);
      this.waiting.delete(id);
      if (error) call?.reject(Object.assign(new Error(error.message), error));
      else call?.resolve(result);
    };
    worker.onerror = (event) => {
      event.preventDefault();
      const cause = event.message ?? 'it did not load, or the page’s Content Security Policy forbids it';
      this.close(new Error(`the denoiser’s worker failed: ${cause}`));
    };
  }

  call<Name extends keyof Remote & string>(
    name: Name,
    ...args: Parameters<Remote[Name]>
  ): Promise<Awaited<ReturnType<Remote[Name]>>> {
    return new Promise((resolve, reject) => {
      if (this.ended) throw this.ended;
      const id = this.nextId++;
      this.worker.postMessage({ id, name, args } satisfies Call, framesIn(args));
      this.waiting.set(id, { resolve, reject });
    });
  }

  /** Ends the worker. Calls under way, and later ones, are rejected. */
  close(reason = new Error('the denoiser has stopped')): void {
    this.ended ??= reason;
    this.worker.terminate();
    for (const call of this.waiting.values()) call.reject(this.ended);
    this.waiting.clear();
  }
}
