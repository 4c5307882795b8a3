import { readFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { setFlagsFromString } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { createCpuEngine } from '../../kernels/chain/cpu-engine.js';
import type { Engine } from '../../kernels/chain/engine.js';
import type { JobReport, WorkerSetup } from '../../kernels/engine/cpu/tile-worker.js';
import type { CpuPlatform, Thread } from '../../kernels/engine/cpu/workspace.js';
import { builtFile } from './built-files.js';

/** Past this many, threads wait on memory and on each other more than they help. */
const MAX_DEFAULT_THREADS = 32;

let compiled: Promise<WebAssembly.Module> | undefined;

export function defaultThreads(): number {
  return Math.min(availableParallelism(), MAX_DEFAULT_THREADS);
}

export async function nodePlatform(threads = defaultThreads()): Promise<CpuPlatform> {
  return { module: await (compiled ??= compileKernels()), threads, copy, startThread };
}

export async function openCpu(threads?: number): Promise<Engine> {
  return createCpuEngine(await nodePlatform(threads));
}

/** Takes the faster build, in relaxed SIMD, unless this Node refuses it. */
async function compileKernels(): Promise<WebAssembly.Module> {
  // Node 20 has those instructions behind a flag, which only lets more modules compile. They are tested on x64 alone.
  if (process.versions.node.startsWith('20.') && process.arch === 'x64') {
    setFlagsFromString('--experimental-wasm-relaxed-simd');
  }
  try {
    return await WebAssembly.compile(await readFile(builtFile('#kernels-relaxed.wasm')));
  } catch (error) {
    if (!(error instanceof WebAssembly.CompileError)) throw error;
    return WebAssembly.compile(await readFile(builtFile('#kernels.wasm')));
  }
}

/** On shared memory, `set` and `copy` move a word at a time. Filling with a pattern of the full length is one memcpy. */
function copy(from: Uint8Array, to: Uint8Array): void {
  Buffer.from(to.buffer, to.byteOffset, to.length).fill(from);
}

function startThread(setup: WorkerSetup): Thread {
  // A job's garbage is tiny, so a small young generation saves tens of megabytes a thread.
  const resourceLimits = { maxYoungGenerationSizeMb: 2 };
  const worker = new Worker(builtFile('#cpu-worker'), { workerData: setup, execArgv: [], resourceLimits });
  const waiting: { resolve(report: JobReport): void; reject(error: Error): void }[] = [];
  let failure: Error | undefined;

  function fail(cause: string): void {
    failure ??= new Error(`a worker thread stopped (${cause})`);
    for (const job of waiting.splice(0)) job.reject(failure);
  }

  worker.on('error', (error) => fail(error.message));
  worker.on('exit', (code) => fail(`exit code ${code}`));
  worker.on('message', (report: JobReport) => {
    waiting.shift()?.resolve(report);
    if (waiting.length === 0) worker.unref();
  });
  worker.unref();
  return {
    run: (job) =>
      new Promise((resolve, reject) => {
        if (failure) return reject(failure);
        waiting.push({ resolve, reject });
        worker.ref();
        worker.postMessage(job);
      }),
    stop: () => worker.terminate(),
  };
}
