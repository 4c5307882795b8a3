/** The caller asked for something that cannot be meant: an unknown name, or a value out of range. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}

/** The GPU failed at its work, which can be done again on another engine. */
export class GpuError extends Error {
  override readonly name: string = 'GpuError';
}

/** The GPU went away, or stopped answering, in mid-run. */
export class DeviceLostError extends GpuError {
  override readonly name = 'DeviceLostError';
}
