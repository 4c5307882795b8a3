import { readdir, realpath, stat } from 'node:fs/promises';
import { basename, extname, join, resolve } from 'node:path';
import { UsageError } from '../../kernels/options/errors.js';
import { failure } from '../../streams/frames/wording.js';
import { isAddress, withoutSecrets } from '../../streams/read/input.js';

export interface BatchFile {
  /** The output's path inside the output folder. */
  readonly name: string;
  readonly input: string;
  readonly output: string;
  readonly bytes: number;
  /** Why it cannot be done, if that is known already. */
  readonly fault?: Error;
}

export interface Listing {
  readonly files: BatchFile[];
  /** Files in the folders that do not have a video's extension. */
  readonly others: string[];
}

const VIDEO =
  /\.(mp4|m4v|mov|3gp|mkv|webm|avi|ts|m2ts|mts|m2t|mpe?g|m2v|vob|mod|tod|dv|mxf|wmv|asf|flv|nut|ogv|ivf|y4m|h?26[45]|hevc)$/i;

const real = (path: string): Promise<string> => realpath(path).catch(() => resolve(path));

async function refuseClashes(files: readonly BatchFile[]): Promise<void> {
  // The usual file systems of macOS and Windows ignore case.
  const fold = (path: string): string => (process.platform === 'linux' ? path : path.toLowerCase());
  const inputs = new Set(await Promise.all(files.map(async ({ input }) => fold(await real(input)))));
  const writers = new Map<string, string>();
  for (const { input, output } of files) {
    const place = fold(await real(output));
    if (inputs.has(place)) throw new UsageError(`${output} is an input; choose another folder for the outputs`);
    if (writers.has(place)) {
      throw new UsageError(
        `${writers.get(place)} and ${input} would both become ${output}; rename one, or run them apart`,
      );
    }
    writers.set(place, input);
  }
}

/** Pairs each file that is named, and each video under each folder, with its output. */
export async function listFiles(inputs: readonly string[], outDir: string, extension?: string): Promise<Listing> {
  const { files, others }: Listing = { files: [], others: [] };
  const outputs = await real(outDir);

  function add(input: string, ownName: string, bytes: number, error?: unknown): void {
    const name = extension ? `${ownName.slice(0, ownName.length - extname(ownName).length)}.${extension}` : ownName;
    const fault = error ? failure(`cannot read ${input}`, error) : undefined;
    files.push({ name, input: resolve(input), output: resolve(outDir, name), bytes, fault });
  }

  /** `name` is empty for what the user named. `above` holds the folders that led here, to catch a loop of links. */
  async function visit(path: string, name: string, above: readonly string[]): Promise<void> {
    try {
      const stats = await stat(path);
      if (!stats.isDirectory()) {
        if (!name || VIDEO.test(name)) add(path, name || basename(path), stats.size);
        else others.push(path);
        return;
      }
      const folder = await real(path);
      if (above.includes(folder) || (name && folder === outputs)) return;
      for (const entry of (await readdir(path)).sort()) {
        if (!entry.startsWith('.')) await visit(join(path, entry), join(name, entry), [...above, folder]);
      }
    } catch (error) {
      add(path, name || basename(path), 0, error);
    }
  }

  for (const input of inputs) {
    if (input === '-' || isAddress(input))
      throw new UsageError(`a batch takes files and folders, not ${withoutSecrets(input)}`);
    await visit(input, '', []);
  }
  if (files.length === 0) throw new UsageError(`there is no video in ${inputs.join(', ')}`);
  await refuseClashes(files);
  return { files, others };
}
