// The worker's side of the queue.
import { type Job, UnrecoverableError, Worker } from 'bullmq';
import { UsageError } from '../../kernels/options/errors.js';
import { confine, parseTask } from './admission.js';
import { connect, QUEUE_NAME } from './redis.js';
import { runTask } from './steps.js';
import type { Machine, Task, TaskProgress, TaskResult } from './task.js';

export interface WorkerOptions {
  /** A real path. */
  readonly root?: string;
  /** What is set here replaces the job's own. */
  readonly machine: Machine;
  /** Seconds of silence after which this worker's job goes to another. */
  readonly stallTimeout: number;
  readonly onNotice: (message: string) => void;
  readonly onWarning: (message: string) => void;
}

/** A job that has taken down more workers than this is the cause, and fails. */
const MOST_STALLS = 5;
const PROGRESS_MILLISECONDS = 1000;

function describe(task: Task): string {
  return `${task.kind}${task.kind === 'segment' ? ` ${task.index}` : ''}: ${task.input}`;
}

async function work(job: Job<unknown>, { root, machine, onNotice }: WorkerOptions): Promise<TaskResult> {
  const task = parseTask(job.data);
  if (root !== undefined) await confine(task, root);
  onNotice(describe(task));
  let latest: TaskProgress | undefined;
  const report = async (): Promise<void> => latest && job.updateProgress(latest).catch(() => {});
  const reporter = setInterval(() => void report(), PROGRESS_MILLISECONDS);
  try {
    return await runTask({ ...task, machine: { ...task.machine, ...machine } }, (progress) => (latest = progress));
  } finally {
    clearInterval(reporter);
    await report();
  }
}

/** Does jobs, one at a time, until the process ends. */
export async function runWorker(address: string, options: WorkerOptions): Promise<void> {
  const { onNotice, onWarning } = options;
  const { client, name } = await connect(address, onWarning);
  const lockDuration = Math.round(options.stallTimeout * 1000);
  const worker = new Worker<unknown, TaskResult>(
    QUEUE_NAME,
    (job) =>
      work(job, options).catch((error: Error) => {
        // What was wrongly asked for would be just as wrong the next time.
        throw error instanceof UsageError ? new UnrecoverableError(error.message) : error;
      }),
    { connection: client, lockDuration, stalledInterval: Math.round(lockDuration / 3), maxStalledCount: MOST_STALLS },
  );
  worker.on('failed', (_, error) => onWarning(`a job failed: ${error.message}`));
  // A lost connection is announced once, not at every try.
  worker.on('error', (error) => client.status === 'ready' && !('syscall' in error) && onWarning(error.message));
  await worker.waitUntilReady();
  onNotice(`waiting for jobs from ${name}`);
}
