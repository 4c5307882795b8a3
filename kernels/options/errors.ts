/** The caller asked for something that cannot be meant: an unknown name, or a value out of range. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}

/** The GPU went away in mid-run. The work can be done again on another engine. */
export class DeviceLostError extends Error {
  override readonly name = 'DeviceLostError';
}
