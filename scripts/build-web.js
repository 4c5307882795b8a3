// Builds what runs in a browser.
import { copyFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';

const FOR_BROWSERS = {
  bundle: true,
  splitting: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
  loader: { '.wgsl': 'text', '.wasm': 'binary' },
};

/** The page, as a folder that `hushframe serve` or any static host can serve as it is. */
export async function buildPage(outdir) {
  await build({
    ...FOR_BROWSERS,
    entryPoints: {
      index: 'web/index.html',
      icon: 'web/icon.svg',
      style: 'web/style.css',
      main: 'web/main.ts',
      'camera-worker': 'web/track/worker.ts',
      'file-worker': 'web/file/worker.ts',
    },
    outdir,
    loader: { ...FOR_BROWSERS.loader, '.html': 'copy', '.svg': 'copy' },
  });
  copyFileSync('node_modules/mediabunny/LICENSE', `${outdir}/mediabunny-LICENSE.txt`);
}

/** Gives `import './name.js?source'` that module's bundle as text. */
const sourceAsText = {
  name: 'source-as-text',
  setup(plugin) {
    plugin.onResolve({ filter: /\?source$/ }, ({ path, resolveDir }) => ({
      path: resolve(resolveDir, path.replace(/\.js\?source$/, '.ts')),
      suffix: '?source',
    }));
    plugin.onLoad({ filter: /\.ts$/ }, async ({ path, suffix }) => {
      if (suffix !== '?source') return undefined;
      const script = { entryPoints: [path], splitting: false, format: 'iife', write: false };
      const { outputFiles } = await build({ ...FOR_BROWSERS, ...script });
      return { contents: outputFiles[0].text, loader: 'text' };
    });
  },
};

/** Filters are declared by calls, which a bundler must keep unless it is told that they have no other effect. */
const unusedKernelsLeftOut = {
  name: 'unused-kernels-left-out',
  setup(plugin) {
    plugin.onResolve({ filter: /\/kernels\/.*\.js$/ }, ({ path, resolveDir }) => ({
      path: resolve(resolveDir, path.replace(/\.js$/, '.ts')),
      sideEffects: false,
    }));
  },
};

/** `hushframe/web`: a small entry, and the worker in a chunk that is loaded on first use. */
export async function buildWebLibrary(outdir) {
  await build({
    ...FOR_BROWSERS,
    entryPoints: { index: 'web/track/index.ts' },
    outdir,
    chunkNames: 'hushframe-[name]-[hash]',
    minify: false,
    plugins: [sourceAsText, unusedKernelsLeftOut],
  });
}
