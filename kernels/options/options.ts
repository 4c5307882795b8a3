import { UsageError } from './errors.js';

interface Common {
  /** One line: the option's effect and its cost. */
  readonly help: string;
  /** Whether a running filter can take a new value without losing its history. */
  readonly live?: boolean;
}

export interface NumberOption extends Common {
  readonly type: 'number' | 'integer' | 'odd';
  readonly min: number;
  readonly max: number;
  /** Left out where the filter works the value out by itself. */
  readonly default?: number;
}

export interface ChoiceOption extends Common {
  readonly type: 'choice';
  readonly choices: readonly string[];
  readonly default?: string;
}

export interface TextOption extends Common {
  readonly type: 'text';
  /** Marks a path. `loadChain` puts that file's text in the option named here; anything else refuses the path. */
  readonly readInto?: string;
  readonly default?: string;
}

export type OptionDeclaration = NumberOption | ChoiceOption | TextOption;
export type OptionDeclarations = Readonly<Record<string, OptionDeclaration>>;
export type OptionValue = number | string | undefined;
export type OptionValues = Readonly<Record<string, OptionValue>>;

type ValueOf<D> = D extends ChoiceOption ? D['choices'][number] : D extends TextOption ? string : number;

/** The checked values of a filter's options, with defaults filled in. */
export type Options<D extends OptionDeclarations> = {
  readonly [Name in keyof D]: D[Name] extends { default: unknown } ? ValueOf<D[Name]> : ValueOf<D[Name]> | undefined;
};

export const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** What the option accepts, as a phrase that can follow "must be". */
export function describeRange(option: OptionDeclaration): string {
  if (option.type === 'text') return option.readInto ? 'a path' : 'text';
  if (option.type === 'choice') return `one of ${option.choices.join(', ')}`;
  const kind = { number: 'a number', integer: 'a whole number', odd: 'an odd number' }[option.type];
  return `${kind} from ${option.min} to ${option.max}`;
}

/** Checks one value, given as text or as its own type. `label` names the option in the error. */
export function checkOption(label: string, option: OptionDeclaration, given: unknown): number | string {
  if (option.type === 'text' && option.readInto) throw new UsageError(`${label} cannot be read from here`);
  const value = convert(option, given);
  if (value !== undefined) return value;
  const shown = typeof given === 'number' ? given : JSON.stringify(given);
  throw new UsageError(`${label} must be ${describeRange(option)}, not ${shown}`);
}

function convert(option: OptionDeclaration, given: unknown): OptionValue {
  if (typeof given !== 'string' && typeof given !== 'number') return undefined;
  if (option.type === 'text') return String(given);
  if (option.type === 'choice') return option.choices.find((choice) => choice === String(given));
  if (typeof given === 'string' && !DECIMAL.test(given)) return undefined;
  const value = Number(given);
  const fitsType = { number: true, integer: Number.isInteger(value), odd: Math.abs(value % 2) === 1 }[option.type];
  return fitsType && value >= option.min && value <= option.max ? value : undefined;
}

/** Checks what was given against a filter's declarations, and fills in the defaults. */
export function resolveOptions(
  filter: string,
  declarations: OptionDeclarations,
  given: Readonly<Record<string, unknown>>,
): OptionValues {
  const unknown = Object.keys(given).find((name) => !Object.hasOwn(declarations, name));
  if (unknown !== undefined) {
    throw new UsageError(`${filter} has no option "${unknown}"; it has ${Object.keys(declarations).join(', ')}`);
  }
  return Object.fromEntries(
    Object.entries(declarations).map(([name, option]) => [
      name,
      given[name] === undefined ? option.default : checkOption(`${filter}: ${name}`, option, given[name]),
    ]),
  );
}
