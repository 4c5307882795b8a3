import { parseChain } from '../../../kernels/chain/chain.js';
import type { Gpu } from '../../../kernels/engine/gpu/device.js';
import { GpuWorkspace } from '../../../kernels/engine/gpu/workspace.js';
import type { Kernel, DeviceKind } from '../../../kernels/engine/kernel.js';
import { createSurface, type Surface } from '../../../kernels/engine/surface.js';
import type { Workspace } from '../../../kernels/engine/workspace.js';
import { findFilter } from '../../../kernels/filters/catalogue.js';
import type { Picture } from '../../../kernels/picture/picture.js';
import { unpack } from '../../../kernels/steps/samples/kernels.js';

/** Allocates, and returns what records one frame's passes. */
export type Work = (workspace: Workspace, input: Surface, picture: Picture) => () => void;

/** Lines that are timed in turn, each also as a ratio to the first. A string is one filter, spelled as in a chain. */
export interface Comparison {
  readonly title: string;
  readonly lines: Readonly<Record<string, string | Work>>;
  /** Makes the picture to time on, where the usual one would not give the filter its work. */
  readonly prepare?: (usual: Picture) => Picture;
}

export function each(title: string, ...filters: string[]): Comparison {
  return { title, lines: Object.fromEntries(filters.map((filter) => [filter, filter])) };
}

export function filterWork(written: string): Work {
  const [{ filter, options }] = parseChain(written);
  return (workspace, input, picture) => {
    const stage = findFilter(filter).createStage(workspace, input.format, options);
    return () => void stage.push(input, options, picture);
  };
}

/** The same work in the shapes chosen for another kind of adapter. */
export function shapedFor(kind: DeviceKind, work: Work): Work {
  return (workspace, ...rest) => work(Object.assign(workspace, { kind }), ...rest);
}

/** The same work with every shader's source edited. */
export function withEditedShaders(work: Work, edit: (wgsl: string) => string): Work {
  return (workspace, ...rest) => {
    const run = workspace.run.bind(workspace);
    const edited = new Map<string, string>();
    workspace.run = (kernel, args) => {
      const shader: Kernel['shader'] = () => {
        const { wgsl, tile } = kernel.shader(args, workspace.kind);
        if (!edited.has(wgsl)) edited.set(wgsl, edit(wgsl));
        return { wgsl: edited.get(wgsl)!, tile };
      };
      run({ ...kernel, shader }, args);
    };
    return work(workspace, ...rest);
  };
}

/** The least milliseconds that each line took over the rounds. The picture stays on the device throughout. */
export async function time(gpu: Gpu, { lines }: Comparison, picture: Picture, rounds: number): Promise<number[]> {
  const runs = [];
  for (const line of Object.values(lines)) {
    const workspace = new GpuWorkspace(gpu);
    const input = createSurface(workspace, picture.format);
    unpack(workspace, workspace.upload(picture), input);
    const record = (typeof line === 'string' ? filterWork(line) : line)(workspace, input, picture);
    record();
    await workspace.submit();
    runs.push({ workspace, record, least: Infinity });
  }
  for (let round = 0; round < rounds; round++) {
    for (const run of runs) {
      const start = performance.now();
      run.record();
      await run.workspace.submit();
      run.least = Math.min(run.least, performance.now() - start);
    }
  }
  runs.forEach(({ workspace }) => workspace.close());
  return runs.map(({ least }) => least);
}
