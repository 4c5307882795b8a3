import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const CODECS_AND_SOCKETS = ['node-av', 'node-av/*', 'ws'];

/** Imports point one way: src -> streams -> kernels, and web -> kernels. */
function forbidImports(folder, group) {
  const message = 'This import crosses a layer: see docs/architecture.md.';
  return {
    files: [`${folder}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ group, message }] }] },
  };
}

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  tseslint.configs.recommendedTypeChecked,
  {
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: { 'no-undef': 'off' },
  },
  {
    files: ['{kernels,streams,src,web}/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  { files: ['**/*.{js,cjs}'], extends: [tseslint.configs.disableTypeChecked] },
  // AssemblyScript has its own types, which its compiler checks.
  { files: ['**/*.simd.ts'], extends: [tseslint.configs.disableTypeChecked] },
  forbidImports('kernels', [
    ...CODECS_AND_SOCKETS,
    'rxjs',
    'webgpu',
    'node:*',
    '**/streams/**',
    '**/src/**',
    '**/web/**',
  ]),
  forbidImports('streams', ['**/src/**', '**/web/**']),
  forbidImports('src', [...CODECS_AND_SOCKETS, '**/web/**']),
  forbidImports('web', [...CODECS_AND_SOCKETS, 'node:*', '**/src/**', '**/streams/*', '!**/streams/protocol.js']),
);
