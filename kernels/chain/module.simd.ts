// The WebAssembly module's exports: one function for each kernel, under the kernel's name.
export { resetScratch } from '../engine/cpu/tile.simd';
export { nlmeansOfBytes } from '../filters/nlmeans/bytes.simd';
export { nlmeans } from '../filters/nlmeans/nlmeans.simd';
export { blend, mixPlanes, shrink } from '../steps/planes/planes.simd';
export { pack, unpack } from '../steps/samples/samples.simd';
export { steeredMeansOfBytes } from '../denoise/steered-bytes.simd';
export { steeredMeans } from '../denoise/steered.simd';
export { polishMotion } from '../steps/motion/polish.simd';
export { selectMotion } from '../steps/motion/select.simd';
export { searchMotion } from '../steps/motion/search.simd';
export { warpOverlapped } from '../steps/warp/overlap.simd';
export { warp } from '../steps/warp/warp.simd';
export { fuse } from '../steps/temporal/fuse.simd';
export { updateGain } from '../steps/temporal/gain.simd';
export { measureResidual } from '../steps/temporal/residual.simd';
export { wiener } from '../steps/wiener/wiener.simd';
export { despeckle } from '../filters/despeckle/despeckle.simd';
export { restoreSurround } from '../steps/region/surround.simd';
