// Packs the built project and uses it from another folder. Its dependencies are linked in, so no registry is asked.
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { bars, make, probe, ROOT, scratch, start } from '../support/media.js';
import { installPacked, manifest, TSC } from '../support/packed.js';

const app = scratch();
const installed = join(app, 'node_modules/hushframe');

async function succeed(program: string, ...args: string[]): Promise<string> {
  const { status, stdout, stderr } = await start(program, args, { cwd: app }).done;
  expect(status, stdout.toString() + stderr).toBe(0);
  return stdout.toString();
}

beforeAll(async () => {
  await installPacked(app);
  mkdirSync(join(app, 'node_modules/@types'));
  for (const name of [...Object.keys(manifest.dependencies), '@types/node']) {
    symlinkSync(join(ROOT, 'node_modules', name), join(app, 'node_modules', name));
  }
  cpSync(make('in.mp4', bars(1.2)), join(app, 'in.mp4'));
});

test('the command denoises the sample', async () => {
  const sample = join(ROOT, 'samples/noisy.mp4');
  await succeed(join(installed, manifest.bin.hushframe), sample, '-o', 'sample.mp4', '--duration', '0.25');
  expect(probe(join(app, 'sample.mp4')).frames).toHaveLength(6);
});

test("the manual's programs pass a strict type check, run, and exit by themselves", async () => {
  const manual = readFileSync(join(ROOT, 'docs/library.md'), 'utf8');
  const names = Array.from(manual.matchAll(/```ts\n(.*?)```/gs), ([, program], i) => {
    writeFileSync(join(app, `example${i}.ts`), program);
    return `example${i}.ts`;
  });
  const misuse = "import { denoise } from 'hushframe';\n// @ts-expect-error\ndenoise({ preset: 'slow' });";
  writeFileSync(join(app, 'misuse.ts'), misuse);
  const strictly = '--strict --module nodenext --target es2022 --lib es2022 --types node --listFiles'.split(' ');
  const checked = await succeed('node', TSC, ...strictly, ...names, 'misuse.ts');
  // These need type packages that a user would not have.
  expect(checked).not.toMatch(/node-av|@webgpu|@types\/ws/);
  for (const name of names) await succeed('node', name.replace('.ts', '.js'));
  expect(probe(join(app, 'out.mp4')).frames).toHaveLength(30);
});

test.each([
  ['denoise-file.js', 30],
  ['pipeline.js', 13],
])('samples/%s runs', async (name, frames) => {
  cpSync(join(ROOT, 'samples', name), join(app, name));
  await succeed('node', name, 'in.mp4', `${name}.mp4`);
  expect(probe(join(app, `${name}.mp4`)).frames).toHaveLength(frames);
});
