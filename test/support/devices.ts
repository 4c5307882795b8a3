import { readFileSync } from 'node:fs';
import { afterAll } from 'vitest';
import { parseChain } from '../../kernels/chain/chain.js';
import { inlinePlatform } from '../../kernels/chain/cpu-engine.js';
import { combineEngines, type Engine } from '../../kernels/chain/engine.js';
import { createProcessor } from '../../kernels/chain/processor.js';
import { Runner } from '../../kernels/chain/runner.js';
import { CpuWorkspace } from '../../kernels/engine/cpu/workspace.js';
import { Gpu } from '../../kernels/engine/gpu/device.js';
import { GpuWorkspace } from '../../kernels/engine/gpu/workspace.js';
import type { Workspace } from '../../kernels/engine/workspace.js';
import type { Picture } from '../../kernels/picture/picture.js';
import {
  hardwareRoutes,
  NO_ADAPTER_ADVICE,
  requestAdapter,
  softwareRoutes,
  type AdapterRoute,
} from '../../streams/engines/adapters.js';
import { builtFile } from '../../streams/engines/built-files.js';
import { nodePlatform } from '../../streams/engines/cpu.js';
import { openGpuEngine } from '../../streams/engines/gpu.js';
import { IS_THOROUGH } from './thorough.js';

/** A real device in this process, opened at first use and shared by a test file. */
export interface TestDevice {
  readonly name: string;
  /** Resolves to a maker of workspaces. */
  open(): Promise<() => Workspace>;
}

const opened: Gpu[] = [];
afterAll(() => opened.forEach((gpu) => gpu.device.destroy()));

type RouteId = AdapterRoute['id'];

/** Only Linux has the software adapters. Elsewhere the system's own adapter takes their place. */
const HAS_SOFTWARE = softwareRoutes().length > 0;

export function routeTo(id: RouteId): AdapterRoute {
  const route = [...hardwareRoutes(), ...softwareRoutes()].find((one) => one.id === id || !HAS_SOFTWARE);
  if (!route) throw new Error(`no ${id} adapter: ${NO_ADAPTER_ADVICE}`);
  return route;
}

async function hasHardware(): Promise<boolean> {
  const [route] = hardwareRoutes();
  const engine = route && (await openGpuEngine(route));
  engine?.close();
  return engine?.software === false;
}

export async function openGpu(id: RouteId, kind?: Gpu['kind']): Promise<Gpu> {
  // A route's variables would hide the machine's own driver from the next.
  const before = process.env.VK_ICD_FILENAMES;
  const adapter = await requestAdapter(routeTo(id));
  if (before === undefined) delete process.env.VK_ICD_FILENAMES;
  else process.env.VK_ICD_FILENAMES = before;
  if (!adapter) throw new Error(`no ${id} adapter: ${NO_ADAPTER_ADVICE}`);
  const gpu = await Gpu.open(adapter, { kind });
  opened.push(gpu);
  return gpu;
}

function gpuDevice(id: RouteId, kind?: Gpu['kind']): TestDevice {
  let opening: Promise<Gpu> | undefined;
  return {
    name: kind ? `${id} with the shaders for ${kind}` : id,
    async open() {
      const gpu = await (opening ??= openGpu(id, kind));
      return () => new GpuWorkspace(gpu);
    },
  };
}

export function cpuDevice(threads: number): TestDevice {
  return {
    name: 'cpu',
    async open() {
      const platform = await nodePlatform(threads);
      return () => new CpuWorkspace(platform);
    },
  };
}

export const CPU = cpuDevice(2);
/** The build for browsers, and for a Node that lacks relaxed SIMD. */
export const PLAIN_CPU: TestDevice = {
  name: 'cpu without relaxed SIMD',
  async open() {
    const platform = inlinePlatform(await WebAssembly.compile(readFileSync(builtFile('#kernels.wasm'))));
    return () => new CpuWorkspace(platform);
  },
};
export const LLVMPIPE = HAS_SOFTWARE ? gpuDevice('llvmpipe') : gpuDevice('system', 'software');
export const SWIFTSHADER = gpuDevice(HAS_SOFTWARE ? 'swiftshader' : 'system');
export const ADAPTERS = [
  LLVMPIPE,
  ...(IS_THOROUGH || !HAS_SOFTWARE ? [SWIFTSHADER] : []),
  ...(HAS_SOFTWARE && (await hasHardware()) ? [gpuDevice('system')] : []),
];
export const DEVICES = [CPU, ...ADAPTERS];
export const HARDWARE_SHAPED = [
  gpuDevice('llvmpipe', 'hardware'),
  ...(IS_THOROUGH ? [gpuDevice('swiftshader', 'hardware')] : []),
];

/** Runs a chain, spelled as on the command line, over a whole clip. */
export async function runChain(device: TestDevice, chain: string, pictures: readonly Picture[]): Promise<Picture[]> {
  const createWorkspace = await device.open();
  const engine: Engine = {
    name: device.name.startsWith('cpu') ? 'cpu' : 'webgpu',
    description: device.name,
    open: (steps) => new Runner(createWorkspace(), steps),
    close: () => undefined,
  };
  const processor = createProcessor(combineEngines(engine), parseChain(chain), pictures[0].format);
  try {
    return (await Promise.all([...pictures.map((picture) => processor.push(picture)), processor.flush()])).flat();
  } finally {
    processor.close();
  }
}
