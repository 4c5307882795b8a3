/** Kernels as a user would write them. Each is scaled to a sum of 1, unless its sum is 0. */
export const PRESETS = {
  blur: { kernel: '1 2 1|2 4 2|1 2 1', frames: 1 },
  sharpen: { kernel: '0 -1 0|-1 8 -1|0 -1 0', frames: 1 },
  laplacian: { kernel: '0 1 0|1 -4 1|0 1 0', frames: 1 },
  laplacian5: { kernel: '1 1 1 1 1|1 1 1 1 1|1 1 -24 1 1|1 1 1 1 1|1 1 1 1 1', frames: 1 },
  sobelx: { kernel: '1 0 -1|2 0 -2|1 0 -1', frames: 1 },
  sobely: { kernel: '1 2 1|0 0 0|-1 -2 -1', frames: 1 },
  emboss: { kernel: '2 1 0|1 1 -1|0 -1 -2', frames: 1 },
  blend: { kernel: '1||2||1', frames: 3 },
} as const;

export const PRESET_NAMES = Object.keys(PRESETS) as (keyof typeof PRESETS)[];
