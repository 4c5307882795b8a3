// Bundles and runs a benchmark that uses the source: node test/bench/run-ts.js NAME [ARGUMENT...]
import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { build } from 'esbuild';

const [name, ...args] = process.argv.slice(2);
// Inside the package, where the names of the built files resolve.
const outfile = `dist/bench-${name}.mjs`;
await build({
  entryPoints: [`test/bench/${name}.ts`],
  outfile,
  bundle: true,
  platform: 'node',
  format: 'esm',
  packages: 'external',
  target: 'node20',
  loader: { '.wgsl': 'text', '.wasm': 'binary' },
});
process.exitCode = spawnSync(process.execPath, [outfile, ...args], { stdio: 'inherit' }).status ?? 1;
rmSync(outfile);
