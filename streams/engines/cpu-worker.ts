// The entry point of a cpu engine's thread. Between jobs it sleeps in its event loop.
import { parentPort, workerData } from 'node:worker_threads';
import { TileWorker, type Job, type WorkerSetup } from '../../kernels/engine/cpu/tile-worker.js';

const worker = new TileWorker(workerData as WorkerSetup);
parentPort?.on('message', (job: Job) => parentPort?.postMessage(worker.run(job)));
