import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  plugins: [
    {
      name: 'wgsl-as-text',
      transform: (code, id) => (id.endsWith('.wgsl') ? `export default ${JSON.stringify(code)};` : undefined),
    },
    {
      name: 'wasm-as-bytes',
      enforce: 'pre',
      load: (id) =>
        id.endsWith('.wasm') ? `export default Buffer.from('${readFileSync(id, 'base64')}', 'base64');` : undefined,
    },
    {
      // Vitest reads an import through a getter at each use, which slows the noise meter and the references severalfold.
      // There are no import circles here, so it can be read once.
      name: 'imports-as-constants',
      enforce: 'post',
      transform: (code, id) =>
        /\/(kernels|test\/reference|test\/support)\/(?!.*\.test\.ts$).*\.ts$/.test(id)
          ? {
              code: code.replace(
                /^import (\{[^}]*\}) from ("\.[^"]*");/gm,
                (_, names: string, path: string) => `const ${names.replaceAll(' as ', ': ')} = await import(${path});`,
              ),
              map: null,
            }
          : undefined,
    },
  ],
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    // llvmpipe takes seconds over a shader, so tests that have a cache folder of their own still share its results.
    // The pictures are tiny, so optimising a shader would take longer than it saves.
    env: { MESA_SHADER_CACHE_DIR: resolve('node_modules/.cache'), GALLIVM_PERF: 'nopt' },
    // Dawn is not safe in worker threads.
    pool: 'forks',
    // One more than two cores can run, since the live tests mostly wait.
    maxWorkers: 3,
    // These only catch a hang, and a busy machine can be ten times as slow.
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
