// Builds dist/: the WebAssembly kernels and the JavaScript bundles. Type declarations are tsc's job.
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

rmSync('dist', { recursive: true, force: true });
mkdirSync('dist');

await build({
  entryPoints: Object.fromEntries(
    Object.entries({ index: 'src/index.ts', cli: 'src/cli.ts' }).filter(([, path]) => existsSync(path)),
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
