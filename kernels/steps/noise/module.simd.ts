// The exports of the small WebAssembly module with which the host measures noise, whichever engine filters.
export { dense } from '../network/dense.simd';
export { addWeightedPowers, compareBlocks, measureBlock, raiseTwo, takeBandLevels } from './blocks.simd';
