// Packs the built project and uses it from another folder. Its dependencies are linked in, so no registry is asked.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { bars, make, probe, ROOT, scratch, start } from '../support/media.js';

const TSC = join(ROOT, 'node_modules/typescript/bin/tsc');
const app = scratch();
const installed = join(app, 'node_modules/hushframe');
const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')) as {
  bin: { hushframe: string };
  dependencies: Record<string, string>;
};

async function succeed(program: string, ...args: string[]): Promise<string> {
  const { status, stdout, stderr } = await start(program, args, { cwd: app }).done;
  expect(status, stdout.toString() + stderr).toBe(0);
  return stdout.toString();
}

beforeAll(async () => {
  // A copy without scripts, since packing would rebuild dist/ under the other tests.
  const copy = scratch();
  cpSync(join(ROOT, 'dist'), join(copy, 'dist'), { recursive: true });
  writeFileSync(join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  await succeed(
    'node',
    TSC,
    '-p',
    join(ROOT, 'tsconfig.build.json'),
    '--noCheck',
    '--outDir',
    join(copy, 'dist/types'),
  );
  const archive = execFileSync('npm', ['pack', '--silent', '--offline'], { cwd: copy }).toString().trim();
  mkdirSync(installed, { recursive: true });
  await succeed('tar', 'xzf', join(copy, archive), '-C', installed, '--strip-components=1');
  mkdirSync(join(app, 'node_modules/@types'));
  for (const name of [...Object.keys(manifest.dependencies), '@types/node']) {
    symlinkSync(join(ROOT, 'node_modules', name), join(app, 'node_modules', name));
  }
  writeFileSync(join(app, 'package.json'), '{ "type": "module" }');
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
