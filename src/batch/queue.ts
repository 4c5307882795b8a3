// The batch's side of the queue. BullMQ orders, retries and recovers the jobs; what is finished is known from the
// saved state alone, so Redis holds nothing that cannot be sent again.
import { Queue, QueueEvents } from 'bullmq';
import { connect, type Connection, QUEUE_NAME } from './redis.js';
import { digest } from './state.js';
import { type Dispatch, type OnProgress, type Task, TASK_VERSION, type TaskProgress, type TaskResult } from './task.js';

const JOB_OPTIONS = {
  attempts: 3,
  backoff: { type: 'exponential', delay: 1000 },
  removeOnComplete: true,
  removeOnFail: true,
};
/** BullMQ's priorities run from 1, the most urgent, to this. */
const LOWEST_PRIORITY = 2 ** 21 - 1;
const WATCH_MILLISECONDS = 2000;
const REMINDER_MILLISECONDS = 60_000;

interface Awaited {
  readonly task: Task;
  readonly rank: number;
  readonly onProgress: OnProgress;
  readonly resolve: (result: TaskResult) => void;
  readonly reject: (error: unknown) => void;
}

export class TaskQueue {
  private readonly queue: Queue;
  private readonly events: QueueEvents;
  private readonly awaited = new Map<string, Awaited>();
  private readonly watcher = setInterval(() => void this.watch().catch(() => {}), WATCH_MILLISECONDS);
  private remindAt = 0;

  private constructor(
    private readonly connection: Connection,
    lastEventId: string,
    private readonly warn: (message: string) => void,
  ) {
    this.queue = new Queue(QUEUE_NAME, { connection: connection.client, defaultJobOptions: JOB_OPTIONS });
    this.events = new QueueEvents(QUEUE_NAME, { connection: connection.client, lastEventId });
    // The connection announces its own troubles, and a job that cannot be added fails its file.
    this.queue.on('error', () => {});
    this.events
      .on('error', () => {})
      .on('progress', ({ jobId, data }) => this.awaited.get(jobId)?.onProgress(data as TaskProgress))
      .on('completed', ({ jobId, returnvalue }) => this.awaited.get(jobId)?.resolve(returnvalue as TaskResult))
      .on('failed', ({ jobId, failedReason }) => this.awaited.get(jobId)?.reject(new Error(failedReason)))
      .on('stalled', ({ jobId }) => {
        const input = this.awaited.get(jobId)?.task.input;
        if (input) warn(`a worker stopped answering while on ${input}; its job is back in the queue`);
      });
  }

  static async open(address: string, warn: (message: string) => void): Promise<TaskQueue> {
    const connection = await connect(address, warn);
    // Events are numbered by Redis's clock. Listening from now misses none while the listener connects.
    const [seconds, microseconds] = (await connection.client.time()).map(Number);
    return new TaskQueue(connection, `${seconds * 1000 + Math.floor(microseconds / 1000) - 1}-0`, warn);
  }

  /** A task's id comes from its content, so a batch that is run again waits for the jobs that it left in the queue. */
  readonly dispatch: Dispatch = (task, rank, onProgress) => {
    const id = `task-${digest(task)}`;
    return new Promise<TaskResult>((resolve, reject) => {
      this.awaited.set(id, { task, rank, onProgress, resolve, reject });
      this.send(id);
    }).finally(() => this.awaited.delete(id));
  };

  private send(jobId: string): void {
    const { task, rank, reject } = this.awaited.get(jobId)!;
    const priority = Math.min(rank + 1, LOWEST_PRIORITY);
    this.queue.add(task.kind, { version: TASK_VERSION, ...task }, { jobId, priority }).catch(reject);
  }

  private async watch(): Promise<void> {
    const { client, name } = this.connection;
    if (client.status !== 'ready' || this.awaited.size === 0) return;
    // A Redis that does not save to disk comes back from a restart empty.
    const jobs = await this.queue.getJobCountByTypes('waiting', 'prioritized', 'active', 'delayed');
    if (jobs === 0) for (const id of this.awaited.keys()) this.send(id);

    const workers = await this.queue.getWorkers();
    if (workers.some(({ db }) => db === undefined || Number(db) === client.options.db)) this.remindAt = 0;
    else if (Date.now() >= this.remindAt) {
      this.remindAt = Date.now() + REMINDER_MILLISECONDS;
      this.warn(`no worker is on ${name}, so the jobs are waiting; start one with: hushframe worker --queue ${name}`);
    }
  }

  async close(): Promise<void> {
    clearInterval(this.watcher);
    await Promise.all([this.events.close(), this.queue.close()]);
    this.connection.client.disconnect();
  }
}
