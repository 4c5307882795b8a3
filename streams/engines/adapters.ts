import { existsSync, readdirSync } from 'node:fs';
import { firstLine } from '../../kernels/engine/gpu/device.js';

/** One way to ask Dawn for an adapter. */
export interface AdapterRoute {
  readonly id: 'system' | 'llvmpipe' | 'swiftshader';
  readonly dawnFlags: readonly string[];
  readonly request: GPURequestAdapterOptions;
  /** Drivers read these when they load. */
  readonly environment: Readonly<Record<string, string>>;
}

export const NO_ADAPTER_ADVICE =
  process.platform === 'linux'
    ? 'install a GPU driver or a software one (on Debian: apt-get install libegl1 libgles2 libegl-mesa0 libgl1-mesa-dri)'
    : 'install or update the GPU driver';

/** What Dawn's binaries are linked against. */
const DAWN_NEEDS: Partial<Record<NodeJS.Platform, string>> = {
  linux: 'x64 or arm64, glibc 2.34 and the libstdc++ of GCC 12',
  darwin: 'macOS 15 or later',
  win32: 'the Microsoft Visual C++ Redistributable',
};

const SWIFTSHADER_MANIFESTS = ['/usr/lib/chromium', '/usr/lib64/chromium-browser', '/opt/google/chrome'].map(
  (folder) => `${folder}/vk_swiftshader_icd.json`,
);

/** Looking for an adapter costs a process and a driver load, which a server with no GPU device is spared. */
function mayHaveGpu(): boolean {
  return process.platform !== 'linux' || readdirSync('/dev').some((name) => /^(dri|dxg|nvidia|mali|kgsl)/.test(name));
}

/** The system's own choice: Vulkan, Metal or Direct3D. */
export function hardwareRoutes(): AdapterRoute[] {
  const request = { powerPreference: 'high-performance' } as const;
  return mayHaveGpu() ? [{ id: 'system', dawnFlags: [], request, environment: {} }] : [];
}

/** Fastest first. */
export function softwareRoutes(): AdapterRoute[] {
  if (process.platform !== 'linux') return [];
  const llvmpipe: AdapterRoute = {
    id: 'llvmpipe',
    dawnFlags: ['backend=opengles'],
    request: { featureLevel: 'compatibility' },
    environment: { EGL_PLATFORM: 'surfaceless' },
  };
  const manifest = SWIFTSHADER_MANIFESTS.find((path) => existsSync(path));
  if (!manifest) return [llvmpipe];
  const environment = { VK_ICD_FILENAMES: manifest };
  return [llvmpipe, { id: 'swiftshader', dawnFlags: ['backend=vulkan'], request: {}, environment }];
}

/** Dawn can hang or crash if its root object is collected while a device lives. */
const dawnInstances: GPU[] = [];

/** Loads Dawn into this process. */
export async function requestAdapter(route: AdapterRoute): Promise<GPUAdapter | null> {
  Object.assign(process.env, route.environment);
  const { create, globals } = await import('webgpu').catch((error: Error) => {
    const needs = DAWN_NEEDS[process.platform] ?? 'Linux, macOS or Windows';
    throw new Error(`Dawn, the WebGPU library, cannot load (${firstLine(error.message)}); it needs ${needs}`);
  });
  Object.assign(globalThis, globals);
  const instance = create([...route.dawnFlags]);
  dawnInstances.push(instance);
  // Where no adapter matches, Dawn throws in place of giving null.
  try {
    return await instance.requestAdapter(route.request);
  } catch {
    return null;
  }
}
