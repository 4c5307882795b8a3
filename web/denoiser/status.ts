export const ENGINE_OPTION = {
  type: 'choice',
  choices: ['auto', 'cpu', 'webgpu'],
  help: 'Where the filters run',
} as const;

export type EngineChoice = (typeof ENGINE_OPTION.choices)[number];

/** How a worker's denoiser stands. It comes with each answer. */
export interface Status {
  /** For people: `cpu (1 thread)`. */
  readonly engine: string;
  readonly isHardware: boolean;
  /** Frames that keep the engine busy, when they are under way at once. */
  readonly inFlight: number;
  /** The standard deviation of each plane, in 8-bit units; empty until it is known. */
  readonly noise: readonly number[];
  /** Set once the GPU has been given up. */
  readonly warning?: string;
}
