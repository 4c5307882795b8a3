import { mkdir, stat } from 'node:fs/promises';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { UsageError } from '../kernels/options/errors.js';
import { failure } from '../streams/frames/wording.js';
import { type Input, locateInput } from '../streams/read/input.js';
import { planWriter } from '../streams/write/encode.js';

/** What a name is made from. Loose images become a video that is called after their folder. */
function modelOf(input: Input): string {
  if (input.kind === 'file') return input.path;
  if (input.kind === 'sequence') {
    const { numbers, folder } = input.images;
    return numbers
      ? input.name
      : `${/^\.*$/.test(basename(folder)) ? resolve(folder) : join(dirname(folder), basename(folder))}.mp4`;
  }
  throw new UsageError(`${input.name} gives no name for the output; name a file with -o`);
}

async function isFolder(path: string): Promise<boolean> {
  return /[\\/]$/.test(path) || ((await stat(path).catch(() => undefined))?.isDirectory() ?? false);
}

/** The output as it was named; or else `NAME.clean.EXT`, in the folder that was named or beside the input. */
export async function nameOutput(input: string, output: string | undefined, compatible = false): Promise<string> {
  if (output !== undefined && (output === '-' || !(await isFolder(output)))) return output;
  const model = modelOf(await locateInput(input));
  const stem = join(output ?? dirname(model), `${basename(model, extname(model))}.clean`);
  const own = stem + extname(model);
  if (output !== undefined) {
    await mkdir(output, { recursive: true }).catch((error) => Promise.reject(failure(`cannot write ${output}`, error)));
  }
  // Matroska holds nearly all that a format which cannot be written might.
  return planWriter(own, { compatible }).then(
    () => own,
    () => `${stem}.${compatible ? 'mp4' : 'mkv'}`,
  );
}
