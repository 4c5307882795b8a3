// Dawn's null back end checks every pipeline and dispatch against the device's limits, and compiles and runs nothing.
import { beforeAll, expect, it } from 'vitest';
import { formatChain, resolveChain, type Chain } from '../../../kernels/chain/chain.js';
import { createCpuEngine, inlinePlatform } from '../../../kernels/chain/cpu-engine.js';
import { createGpuEngine } from '../../../kernels/chain/gpu-engine.js';
import type { Filter } from '../../../kernels/engine/filter.js';
import { Gpu } from '../../../kernels/engine/gpu/device.js';
import { GpuWorkspace } from '../../../kernels/engine/gpu/workspace.js';
import { perSampleKernel } from '../../../kernels/engine/kernel.js';
import { FILTERS } from '../../../kernels/filters/catalogue.js';
import { UsageError } from '../../../kernels/options/errors.js';
import type { OptionDeclaration } from '../../../kernels/options/options.js';
import { createPicture } from '../../../kernels/picture/picture.js';
import { requestAdapter } from '../../../streams/engines/adapters.js';
import { nodePlatform } from '../../../streams/engines/cpu.js';
import { formatOf, testPicture } from '../../support/pictures.js';

const square = (side: number) =>
  Array.from({ length: side }, (_, y) => Array.from({ length: side }, (_, x) => 1 + ((x * y) % 5)).join(' ')).join('|');

/** Settings to start from, for filters that need some, or whose largest shapes take two options together. */
const STARTS: Record<string, Record<string, unknown>[]> = {
  iir: [{ scans: 'xy 0.5 0.5' }],
  resize: [{ width: 50, height: 30 }],
  crop: [{ width: 20, height: 10 }],
  convolve: [{ preset: 'blur' }, { kernel: square(31), method: 'direct' }, { kernel: square(127), method: 'fft' }],
  notch: [{ down: 3 }],
};

function valuesToTry(name: string, option: OptionDeclaration): unknown[] {
  // These choose among the same shaders, or change a line of them that declares nothing.
  if (name === 'planes' || name === 'border' || option.type === 'text') return [];
  return option.type === 'choice' ? [...option.choices] : [option.max];
}

/** The first start with each choice and each number's maximum in turn, and the other starts as they are. */
function chainsOf(filter: Filter): Chain[] {
  const [first, ...others] = STARTS[filter.name] ?? [{}];
  // Every area is the same copy, and the largest would leave the picture.
  const varied = Object.entries(filter.crops ? {} : filter.options).flatMap(([name, option]) =>
    valuesToTry(name, option).map((value) => ({ ...first, [name]: value })),
  );
  const resolve = (options: Record<string, unknown>) => resolveChain([{ filter: filter.name, options }]);
  const allowed = varied.flatMap((options) => {
    try {
      return [resolve(options)];
    } catch (error) {
      if (error instanceof UsageError) return [];
      throw error;
    }
  });
  return [
    ...new Map([...[first, ...others].map(resolve), ...allowed].map((chain) => [formatChain(chain), chain])).values(),
  ];
}

const picture = testPicture(formatOf(72, 40));
const gpus: Gpu[] = [];

beforeAll(async () => {
  for (const kind of ['hardware', 'software'] as const) {
    const adapter = await requestAdapter({ id: 'system', dawnFlags: ['backend=null'], request: {}, environment: {} });
    gpus.push(await Gpu.open(adapter!, { kind }));
  }
  return () => gpus.forEach((gpu) => gpu.device.destroy());
});

it('refuses a kernel that needs more workgroup memory than WebGPU guarantees', async () => {
  const runWith = (floats: number) => {
    const wgsl = `var<workgroup> tile: array<f32, ${floats}>;
      @compute @workgroup_size(8, 8) fn main() { result_set(0, 0, 0, tile[params.result.width]); }`;
    const workspace = new GpuWorkspace(gpus[0]);
    workspace.upload(picture);
    workspace.run(perSampleKernel('greedy', wgsl, { result: 'write' }), {
      result: workspace.createImage(picture.format),
    });
    return workspace.submit();
  };
  await runWith(4096);
  await expect(runWith(4100)).rejects.toThrow(/workgroup storage/);
});

it.each(FILTERS)('$name runs within the default limits in every preset, and at its largest', async (filter) => {
  for (const chain of chainsOf(filter)) {
    for (const gpu of gpus) {
      const processor = createGpuEngine(gpu).open(chain);
      const run = Promise.all([...[1, 2, 3].map(() => processor.push(picture)), processor.flush()]);
      await expect(run, `${formatChain(chain).slice(0, 80)} for ${gpu.kind}`).resolves.toBeDefined();
      processor.close();
    }
  }
});

it("says when a job is too large for the cpu engine's memory", async () => {
  const engine = createCpuEngine(inlinePlatform((await nodePlatform()).module));
  const chain = resolveChain([{ filter: 'denoise', options: {} }]);
  expect(await engine.open(chain).push(picture)).toHaveLength(1);
  await expect(engine.open(chain).push(createPicture(formatOf(16384, 12288)))).rejects.toThrow("engine's 4 GB");
});
