// The entry point of the process that holds the WebGPU device. Dawn and the drivers print to the terminal, block
// the thread that submits, and can crash; out here none of that reaches the user's job.
import type { Engine, Processor } from '../../kernels/chain/engine.js';
import { createGpuEngine } from '../../kernels/chain/gpu-engine.js';
import { Gpu } from '../../kernels/engine/gpu/device.js';
import { requestAdapter } from './adapters.js';
import type { HostCommand, HostReply, HostRequest, HostResult } from './gpu-messages.js';

const processors = new Map<number, Processor>();
let engine: Engine | undefined;

async function perform(command: HostCommand): Promise<HostResult> {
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
    processor.close();
    return {};
  }
  processors.set(command.processor, processor);
  if (command.type === 'push') processor.retune(command.chain);
  const pictures = await (command.type === 'push' ? processor.push(command.picture, command.whole) : processor.flush());
  return { pictures, noise: processor.noise, timings: processor.timings };
}

function reply(message: HostReply): void {
  if (process.connected) process.send?.(message);
}

process.on('message', (request: HostRequest) => {
  perform(request).then(
    (result) => reply({ ...result, id: request.id }),
    ({ name, message }: Error) => reply({ id: request.id, error: { name, message } }),
  );
});
// A terminal sends Ctrl-C to the whole process group. The parent decides when this process ends.
process.on('SIGINT', () => undefined);
process.on('SIGTERM', () => undefined);
// Nothing here needs saving, and drivers can hang in an orderly exit.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
