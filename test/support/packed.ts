import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT, scratch } from './media.js';

const run = promisify(execFile);

export const TSC = join(ROOT, 'node_modules/typescript/bin/tsc');

export const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')) as {
  bin: { hushframe: string };
  dependencies: Record<string, string>;
};

/** Packs the built project, and unpacks it into an app's node_modules without its dependencies. */
export async function installPacked(app: string): Promise<void> {
  // A copy without scripts, since packing would rebuild dist/ under the other tests.
  const copy = scratch();
  cpSync(join(ROOT, 'dist'), join(copy, 'dist'), { recursive: true });
  writeFileSync(join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  const declarations = ['-p', join(ROOT, 'tsconfig.build.json'), '--noCheck', '--outDir', join(copy, 'dist/types')];
  // A whole build has made them already.
  if (!existsSync(join(copy, 'dist/types'))) await run('node', [TSC, ...declarations]);
  const archive = (await run('npm', ['pack', '--silent', '--offline'], { cwd: copy })).stdout.trim();
  const installed = join(app, 'node_modules/hushframe');
  mkdirSync(installed, { recursive: true });
  await run('tar', ['xzf', join(copy, archive), '-C', installed, '--strip-components=1']);
  writeFileSync(join(app, 'package.json'), '{ "type": "module" }');
}
