// Builds dist/: the WebAssembly kernels and the JavaScript bundles. Type declarations are tsc's job.
import { copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { build } from 'esbuild';
import { buildWasm } from './build-wasm.js';
import { buildPage, buildWebLibrary } from './build-web.js';

rmSync('dist', { recursive: true, force: true });
mkdirSync('dist');

const KERNELS = 'kernels/chain/module.simd.ts';
await buildWasm(KERNELS, 'dist/kernels.wasm', { shared: true });
await buildWasm(KERNELS, 'dist/kernels-relaxed.wasm', { shared: true, relaxed: true });
await buildWasm(KERNELS, 'dist/kernels-unshared.wasm');
// The bundles carry this one inside them. It is never relaxed, so that every machine measures the same.
await buildWasm('kernels/steps/noise/module.simd.ts', 'dist/noise.wasm');
await buildPage('dist/web');
await buildWebLibrary('dist/browser');

const FOR_NODE = {
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  loader: { '.wgsl': 'text', '.wasm': 'binary' },
};

await build({
  ...FOR_NODE,
  entryPoints: {
    index: 'src/index.ts',
    'reader-host': 'streams/read/network/reader-host.ts',
    'gpu-host': 'streams/engines/gpu-host.ts',
    'sender-host': 'streams/live/out/sender-host.ts',
  },
});

// As one CommonJS file, each thread starts a third sooner.
await build({
  ...FOR_NODE,
  entryPoints: { 'cpu-worker': 'streams/engines/cpu-worker.ts' },
  format: 'cjs',
  splitting: false,
  outExtension: { '.js': '.cjs' },
});

// Loading RxJS's two hundred files is a third of the command's start-up, so it carries the few parts that it uses.
// The library shares its caller's copy.
await build({
  ...FOR_NODE,
  entryPoints: { cli: 'src/cli.ts' },
  chunkNames: 'cli-[name]-[hash]',
  alias: { rxjs: './node_modules/rxjs/dist/esm/index.js', tslib: './node_modules/tslib/tslib.es6.mjs' },
});
copyFileSync('node_modules/rxjs/LICENSE.txt', 'dist/rxjs-LICENSE.txt');
