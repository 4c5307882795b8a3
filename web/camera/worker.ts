// The entry point of the page's own denoiser: the server's kernels, off the page's thread.
import { needsGpuFor, type Chain } from '../../kernels/chain/chain.js';
import { createCpuEngine, inlinePlatform } from '../../kernels/chain/cpu-engine.js';
import { combineEngines, type Engine } from '../../kernels/chain/engine.js';
import { createGpuEngine } from '../../kernels/chain/gpu-engine.js';
import { createProcessor, type Processor } from '../../kernels/chain/processor.js';
import { describeAdapter, Gpu } from '../../kernels/engine/gpu/device.js';
import { DeviceLostError } from '../../kernels/options/errors.js';
import { sameFormat, type Picture, type PictureFormat } from '../../kernels/picture/picture.js';
import { paintPicture, toPicture } from './colour.js';
import type { DenoisedFrame, WorkerReply, WorkerRequest } from './messages.js';

/** One processor's run, with the pictures that have gone in and not yet come out. */
interface Run {
  readonly processor: Processor;
  readonly format: PictureFormat;
  readonly inputs: { picture: Picture; capturedAt: number }[];
}

const canvas = new OffscreenCanvas(2, 2);
const context = canvas.getContext('2d', { willReadFrequently: true, alpha: false })!;
let engine: Engine;
let run: Run | undefined;

/** A software adapter is far slower than WebAssembly, so it is taken only where nothing else will do. */
async function start(wanted: string | null, chain: Chain): Promise<WorkerReply> {
  const needsGpu = wanted === 'webgpu' || chain.some(needsGpuFor);
  const adapter = wanted !== 'cpu' && 'gpu' in navigator ? await navigator.gpu.requestAdapter() : null;
  if (needsGpu && !adapter) throw new Error('This needs WebGPU, which the browser does not offer here.');
  const isHardware = !!adapter && !describeAdapter(adapter).software;
  if (adapter && (isHardware || needsGpu)) engine = createGpuEngine(await Gpu.open(adapter));
  else {
    // Not every static host labels WebAssembly as streaming compilation demands.
    const response = await fetch(new URL('kernels.wasm', import.meta.url));
    engine = createCpuEngine(inlinePlatform(await WebAssembly.compile(await response.arrayBuffer())));
  }
  return { engine: { description: engine.description, isHardware } };
}

function readPixels(image: ImageBitmap): ImageData {
  const [width, height] = [image.width & ~1, image.height & ~1];
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  context.drawImage(image, 0, 0);
  image.close();
  return context.getImageData(0, 0, width, height);
}

async function denoise(image: ImageBitmap, capturedAt: number, chain: Chain): Promise<WorkerReply> {
  const pixels = readPixels(image);
  const picture = toPicture(pixels);
  const { format } = picture;
  if (!run || !sameFormat(run.format, format) || !run.processor.retune(chain)) {
    run?.processor.close();
    run = { processor: createProcessor(combineEngines(engine), chain, format), format, inputs: [] };
  }
  const toBitmap = (source: Picture): Promise<ImageBitmap> => {
    paintPicture(source, pixels);
    return createImageBitmap(pixels);
  };
  run.inputs.push({ picture, capturedAt });
  const frames: DenoisedFrame[] = [];
  for (const output of await run.processor.push(picture)) {
    const input = run.inputs.shift()!;
    // Both sides take the same way through YUV, so that they differ only by what was removed.
    frames.push({ before: await toBitmap(input.picture), after: await toBitmap(output), capturedAt: input.capturedAt });
  }
  return { frames, noise: run.processor.noise };
}

async function perform(request: WorkerRequest): Promise<WorkerReply> {
  if (request.type === 'start') return start(request.engine, request.chain);
  try {
    return await denoise(request.image, request.capturedAt, request.chain);
  } catch (error) {
    if (!(error instanceof DeviceLostError)) throw error;
    run = undefined;
    return start('cpu', request.chain);
  }
}

onmessage = ({ data }: MessageEvent<WorkerRequest>) => {
  perform(data).then(
    (reply) => postMessage(reply, { transfer: reply.frames?.flatMap(({ before, after }) => [before, after]) }),
    ({ message }: Error) => postMessage({ error: message } satisfies WorkerReply),
  );
};
