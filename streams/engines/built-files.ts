import { createRequire } from 'node:module';

/** The path of a file that the build makes. package.json maps the names, so source and bundles find the same one. */
export function builtFile(
  name: '#cpu-worker' | '#gpu-host' | '#sender-host' | '#kernels.wasm' | '#kernels-relaxed.wasm',
): string {
  return createRequire(import.meta.url).resolve(name);
}

export function ownVersion(): string {
  return (createRequire(import.meta.url)('#package.json') as { version: string }).version;
}
