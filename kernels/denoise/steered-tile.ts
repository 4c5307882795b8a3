// The cpu engine's tile. Both the host and the kernels import this file, so it holds only what both languages read.
export const TILE_WIDTH = 320;
export const TILE_HEIGHT = 40;
