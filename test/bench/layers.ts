// Times one layer of the U-Net in each of its forms: 32 inputs and 32 outputs, on the cells of a 640x360 picture.
import { CpuWorkspace } from '../../kernels/engine/cpu/workspace.js';
import { Gpu } from '../../kernels/engine/gpu/device.js';
import { GpuWorkspace } from '../../kernels/engine/gpu/workspace.js';
import type { Workspace } from '../../kernels/engine/workspace.js';
import { drawPictures } from '../../kernels/chain/trial/pictures.js';
import { CONVOLVE_LAYER, READ } from '../../kernels/steps/network/convolution.js';
import { hardwareRoutes, requestAdapter, softwareRoutes } from '../../streams/engines/adapters.js';
import { nodePlatform } from '../../streams/engines/cpu.js';

const [SIZE, WIDTH, RUNS] = [{ width: 320, height: 180 }, 32, 5];

async function report(name: string, workspace: Workspace, passes: number) {
  const [source, result] = [0, 1].map(() => workspace.createImage(SIZE, WIDTH));
  const weights = workspace.createImage({ width: WIDTH, height: 9 * WIDTH + 1 });
  const times = [];
  for (let run = 0; run <= RUNS; run++) {
    const started = performance.now();
    workspace.upload(drawPictures({ width: 2, height: 2 })[0]);
    for (let pass = 0; pass < passes; pass++)
      workspace.run(CONVOLVE_LAYER, {
        source,
        skip: source,
        weights,
        result,
        reading: READ.same,
        joins: 0,
        rectify: 1,
      });
    await workspace.submit();
    times.push((performance.now() - started) / passes);
  }
  workspace.close();
  const time = times.slice(1).sort((a, b) => a - b)[RUNS >> 1];
  const rate = (SIZE.width * SIZE.height * 9 * WIDTH ** 2) / time / 1e6;
  console.log(`${name}: ${time.toFixed(1)} ms, ${rate.toFixed(2)} billion multiply-adds a second`);
}

await report('cpu, one thread', new CpuWorkspace(await nodePlatform(1)), 10);
for (const route of [...hardwareRoutes(), ...softwareRoutes()]) {
  for (const [kind, form] of [
    ['software', 'direct'],
    ['hardware', 'matrix'],
  ] as const) {
    const adapter = await requestAdapter(route);
    if (!adapter) continue;
    const gpu = await Gpu.open(adapter, { kind });
    const isHalf = kind === 'hardware' && gpu.device.features.has('shader-f16');
    await report(
      `${route.id}, ${form}${isHalf ? ' in f16' : ''}`,
      new GpuWorkspace(gpu),
      route.id === 'system' ? 50 : 1,
    );
    gpu.device.destroy();
  }
}
