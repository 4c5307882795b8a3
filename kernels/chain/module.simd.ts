// The WebAssembly module's exports: one function for each kernel, under the kernel's name.
export { resetScratch } from './tile.simd';
export { nlmeansOfBytes } from '../../nlmeans/bytes.simd';
export { nlmeans } from '../../nlmeans/nlmeans.simd';
export { blend, mixPlanes, shrink } from '../../planes/planes.simd';
export { pack, unpack } from '../../samples/samples.simd';
export { steeredMeansOfBytes } from '../../denoise/steered-bytes.simd';
export { steeredMeans } from '../../denoise/steered.simd';
export { polishMotion } from '../../motion/polish.simd';
export { selectMotion } from '../../motion/select.simd';
export { searchMotion } from '../../motion/search.simd';
export { warpOverlapped } from '../../motion/overlap.simd';
export { warp } from '../../motion/warp.simd';
export { fuse } from '../../temporal/fuse.simd';
export { updateGain } from '../../temporal/gain.simd';
export { measureResidual } from '../../temporal/residual.simd';
export { wiener } from '../../wiener/wiener.simd';
export { despeckle } from '../../despeckle/despeckle.simd';
export { restoreSurround } from '../../region/surround.simd';
