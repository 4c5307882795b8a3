import { readFile, stat, writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { UsageError } from '../../kernels/options/errors.js';
import { findSameFile, Output } from '../../streams/write/output.js';

interface JobFiles {
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  readonly overwrite?: boolean;
}

/** Claims the report's name before the work starts, by the same rules as an output's, and gives a way to write it. */
export async function openReport(
  path: string,
  { inputs, outputs, overwrite }: JobFiles,
): Promise<(report: object) => Promise<void>> {
  if (path === '-') throw new UsageError('--report needs the name of a file');
  if (outputs.some((output) => resolve(path) === resolve(output)) || (await findSameFile([path], outputs))) {
    throw new UsageError(`${path} is the output; choose another name for the report`);
  }
  const file = new Output(path, { overwrite });
  await file.refuseIfInput(inputs);
  await file.open();
  return async (report) => {
    await file.writing(writeFile(file.path!, `${JSON.stringify(report, null, 2)}\n`));
    await file.commit();
  };
}

/** Far more than any batch's report, and little enough to read where the name is a video's by mistake. */
const MAX_REPORT_BYTES = 64 * 2 ** 20;

/** Whether `path` holds the report of an earlier `batch`, which the next run may replace unasked. */
export async function isBatchReport(path: string): Promise<boolean> {
  try {
    const stats = await stat(path);
    if (!stats.isFile() || stats.size > MAX_REPORT_BYTES) return false;
    const { version, files } = JSON.parse(await readFile(path, 'utf8')) as { version: unknown; files: object[] };
    return version === 1 && files.every((file) => 'input' in file && 'output' in file && 'status' in file);
  } catch {
    return false;
  }
}
