// The exports of the small WebAssembly module with which the host measures noise, whichever engine filters.
export { compareBlocks, measureBlock } from './blocks.simd';
export { addQuietPowers, findEnergies } from './powers.simd';
