export interface WarningOptions {
  /** Told, in one line each, of whatever is damaged, converted or dropped. The default is `process.emitWarning`. */
  readonly onWarning?: (message: string) => void;
}

/** Gives a warning. Repeats of the same words are left out. */
export type Warn = (message: string) => void;

export function createWarn({ onWarning }: WarningOptions): Warn {
  const given = new Set<string>();
  return (message) => {
    if (given.has(message)) return;
    given.add(message);
    if (onWarning) onWarning(message);
    else process.emitWarning(message, 'HushframeWarning');
  };
}
