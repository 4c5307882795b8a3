// The WebAssembly module's exports: one function for each kernel, under the kernel's name.
export { resetScratch } from './tile.simd';
export { nlmeans } from '../../nlmeans/nlmeans.simd';
export { mixPlanes, shrink } from '../../planes/planes.simd';
export { pack, unpack } from '../../samples/samples.simd';
