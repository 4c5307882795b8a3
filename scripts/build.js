// Builds dist/: the WebAssembly kernels and the JavaScript bundles. Type declarations are tsc's job.
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { build } from 'esbuild';
import { buildWasm } from './build-wasm.js';
import { buildWeb } from './build-web.js';

rmSync('dist', { recursive: true, force: true });
mkdirSync('dist');

await buildWasm('dist/kernels.wasm');
await buildWeb('dist/web', 'dist/kernels.wasm');

await build({
  entryPoints: Object.fromEntries(
    Object.entries({
      index: 'src/index.ts',
      cli: 'src/cli.ts',
      'cpu-worker': 'streams/engines/cpu-worker.ts',
      'gpu-host': 'streams/engines/gpu-host.ts',
    }).filter(([, path]) => existsSync(path)),
  ),
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  loader: { '.wgsl': 'text' },
});
