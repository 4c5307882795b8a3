import { writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { UsageError } from '../../kernels/options/errors.js';
import { isSameFile, Output } from '../../streams/write/output.js';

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
  for (const output of outputs) {
    if (resolve(path) === resolve(output) || (await isSameFile(path, output))) {
      throw new UsageError(`${path} is the output; choose another name for the report`);
    }
  }
  const file = new Output(path, { overwrite });
  await file.refuseIfInput(inputs);
  await file.open();
  return async (report) => {
    await file.writing(writeFile(file.path!, `${JSON.stringify(report, null, 2)}\n`));
    await file.commit();
  };
}
