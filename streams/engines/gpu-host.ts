// The entry point of the process that holds the WebGPU device. Dawn and the drivers print to the terminal, block
// the thread that submits, and can crash; out here none of that reaches the user's job.
import type { Engine, Processor } from '../../kernels/chain/engine.js';
import { createGpuEngine } from '../../kernels/chain/gpu-engine.js';
import { Gpu } from '../../kernels/engine/gpu/device.js';
import type { Picture } from '../../kernels/picture/picture.js';
import { giveBack } from '../../kernels/picture/spare-bytes.js';
import { requestAdapter } from './adapters.js';
import { HOST_FILES, type HostAnswer, type HostCommand, type HostReply, type HostRequest } from './gpu-messages.js';
import { inOrder } from './in-order.js';
import { PictureChannel } from './picture-channel.js';

const processors = new Map<number, Processor>();
/** For each processor, what came with its latest picture. A filter may yet compare the next with that. */
const latest = new Map<number, readonly Picture[]>();
const channel = new PictureChannel(HOST_FILES.outgoing, HOST_FILES.incoming);
const [arrivals, departures] = [inOrder(), inOrder()];
let engine: Engine | undefined;

function recycle(pictures: readonly Picture[] = []): void {
  for (const { planes } of pictures) planes.forEach((plane) => giveBack(plane.buffer));
}

function push(id: number, processor: Processor, given: readonly Picture[], observed: unknown): Promise<Picture[]> {
  const finished = processor.push(given[0], given[1], observed);
  recycle(latest.get(id));
  latest.set(id, given);
  return finished;
}

async function perform(command: HostCommand, given: readonly Picture[]): Promise<HostAnswer> {
  if (command.type === 'start') {
    const adapter = await requestAdapter(command.route);
    if (!adapter) return {};
    const gpu = await Gpu.open(adapter, { timed: command.timed });
    engine = createGpuEngine(gpu);
    const maxBufferBytes = gpu.device.limits.maxStorageBufferBindingSize;
    const { vendor, architecture, device, description } = adapter.info;
    const identity = [vendor, architecture, device, description].filter(Boolean).join(', ');
    return { adapter: { name: gpu.name, identity, software: gpu.kind === 'software', maxBufferBytes } };
  }
  const processor = processors.get(command.processor) ?? ('chain' in command ? engine?.open(command.chain) : undefined);
  if (!processor) return {};
  if (command.type === 'close') {
    processors.delete(command.processor);
    latest.delete(command.processor);
    processor.close();
    return {};
  }
  processors.set(command.processor, processor);
  if (command.type === 'push') processor.retune(command.chain);
  const pictures = await (command.type === 'push'
    ? push(command.processor, processor, given, command.observed)
    : processor.flush());
  return { pictures, noise: processor.noise, timings: processor.timings };
}

function reply(message: HostReply): void {
  if (process.connected) process.send?.(message);
}

async function answer(request: HostRequest): Promise<HostReply> {
  const { pictures = [], ...result } = await perform(request, await arrivals(channel.unpack(request.parcel)));
  const parcel = await departures(channel.pack(pictures));
  recycle(pictures);
  return { ...result, id: request.id, parcel };
}

process.on('message', (request: HostRequest) => {
  answer(request).then(reply, ({ name, message }: Error) => reply({ id: request.id, error: { name, message } }));
});
// A terminal sends Ctrl-C to the whole process group. The parent decides when this process ends.
process.on('SIGINT', () => undefined);
process.on('SIGTERM', () => undefined);
// Nothing here needs saving, and drivers can hang in an orderly exit.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
