// A job is whatever anyone with access to Redis put there, so a worker checks it before touching any file.
import { realpath } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { z } from 'zod';
import { parseChain } from '../../kernels/chain/chain.js';
import { UsageError } from '../../kernels/options/errors.js';
import { ENGINE_OPTIONS } from '../../streams/engines/index.js';
import { COMPARISONS } from '../../streams/filter/comparison.js';
import { HARDWARE_OPTION } from '../../streams/frames/hardware.js';
import { FIELDS } from '../../streams/read/reader.js';
import { refuseUnlessSelfContained } from '../../streams/read/survey.js';
import { SavedState } from './state.js';
import { type Task, TASK_VERSION } from './task.js';

const PATH = z.string().refine((path) => path === resolve(path) && !path.includes('\0'), 'not a plain absolute path');

const FILE_JOB = z.strictObject({
  version: z.literal(TASK_VERSION),
  input: PATH,
  output: PATH,
  settings: z.strictObject({
    filter: z.string(),
    deinterlace: z.boolean().optional(),
    bob: z.boolean().optional(),
    detelecine: z.boolean().optional(),
    compatible: z.boolean().optional(),
    keepDate: z.boolean().optional(),
    fields: z.enum(FIELDS).optional(),
    compare: z.enum(COMPARISONS).optional(),
    codec: z.string().optional(),
    crf: z.number().optional(),
    encoderOptions: z.record(z.string(), z.union([z.string(), z.number()])).optional(),
    start: z.number().nonnegative().optional(),
    duration: z.number().positive().optional(),
    frameRate: z.number().positive().optional(),
  }),
  machine: z.strictObject({
    engine: z.enum(ENGINE_OPTIONS.engine.choices).optional(),
    threads: z.int().min(ENGINE_OPTIONS.threads.min).max(ENGINE_OPTIONS.threads.max).optional(),
    adapters: z.string().optional(),
    hardware: z.enum(HARDWARE_OPTION.choices).optional(),
  }),
  segmentSeconds: z.number().nonnegative(),
  overwrite: z.boolean(),
});

const TASK = z.discriminatedUnion('kind', [
  FILE_JOB.extend({ kind: z.enum(['plan', 'finish']) }),
  FILE_JOB.extend({ kind: z.literal('segment'), index: z.int().nonnegative() }),
]);

/** Encoder options that name no file. Others, such as `x264-params`, can read or write anywhere. */
const HARMLESS_OPTIONS = new Set(
  `preset tune profile level tier pixel_format crf qp cq rc b maxrate minrate bufsize qmin qmax global_quality g
   keyint_min bf refs aq-mode aq-strength cpu-used deadline row-mt lossless slices slicecrc coder context colorspace
   color_primaries color_trc color_range`.split(/\s+/),
);

export function parseTask(data: unknown): Task {
  const version = (data as { version?: unknown } | null)?.version;
  if (typeof version === 'number' && version !== TASK_VERSION) {
    throw new UsageError(
      `the job has format ${version}, and this worker reads ${TASK_VERSION}; run the same Hushframe everywhere`,
    );
  }
  const { data: task, error } = TASK.safeParse(data);
  if (error)
    throw new UsageError(`the job is not valid: ${[...error.issues[0].path, error.issues[0].message].join(': ')}`);
  // This refuses an option that names a file.
  parseChain(task.settings.filter);
  return task;
}

/** Where a path leads through links, even if its last parts do not exist yet. */
async function destinationOf(path: string): Promise<string> {
  return realpath(path).catch(async () =>
    dirname(path) === path ? path : join(await destinationOf(dirname(path)), basename(path)),
  );
}

/** Refuses a task that would read or write outside `root`, which is a real path. */
export async function confine(task: Task, root: string): Promise<void> {
  async function refuseOutside(...paths: string[]): Promise<void> {
    for (const path of paths) {
      const way = relative(root, await destinationOf(path));
      if (way.split(sep)[0] === '..' || isAbsolute(way))
        throw new UsageError(`${path} is outside the worker's root, ${root}`);
    }
  }

  await refuseOutside(task.input, task.output, dirname(task.output));
  const option = Object.keys(task.settings.encoderOptions ?? {}).find((name) => !HARMLESS_OPTIONS.has(name));
  if (option !== undefined) {
    throw new UsageError(`a worker with --root does not take the encoder option ${option}, which might name a file`);
  }
  const state = await SavedState.of(task);
  await refuseOutside(state.folder, state.recordPath, state.workFolder, state.planPath);
  const indices = task.kind === 'segment' ? [task.index] : [...((await state.plan())?.keys() ?? [])];
  await refuseOutside(...indices.map((index) => state.segmentPath(index)));
  await refuseUnlessSelfContained(task.input);
}
