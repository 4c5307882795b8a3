// Builds the page into a folder that `hushframe serve` or any static host can serve as it is.
import { copyFileSync } from 'node:fs';
import { build } from 'esbuild';

export async function buildWeb(outdir, wasm) {
  await build({
    entryPoints: {
      index: 'web/index.html',
      icon: 'web/icon.svg',
      style: 'web/style.css',
      main: 'web/main.ts',
      'camera-worker': 'web/camera/worker.ts',
    },
    outdir,
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    loader: { '.wgsl': 'text', '.wasm': 'binary', '.html': 'copy', '.svg': 'copy' },
  });
  copyFileSync(wasm, `${outdir}/kernels.wasm`);
}
