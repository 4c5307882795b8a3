// Groups of flags that several commands share. Commander names each value as the library does: `keepGrain`.
import { type Command, Option } from 'commander';
import { DENOISE_OPTIONS } from '../../kernels/denoise/options.js';
import { UsageError } from '../../kernels/options/errors.js';
import { checkOption, type OptionDeclaration } from '../../kernels/options/options.js';
import { ENGINE_OPTIONS } from '../../streams/engines/index.js';
import { COMPARISONS } from '../../streams/filter/comparison.js';
import { HARDWARE_OPTION } from '../../streams/frames/hardware.js';
import { FIELDS } from '../../streams/read/reader.js';
import { SHARED_OPTIONS } from '../chain-settings.js';
import { parseTime } from '../time.js';

/** One line each, so that the help stays short. `hushframe filters denoise` has the full ones. */
const BRIEFS: Partial<Record<string, string>> = {
  preset: 'Speed against quality',
  strength: 'Less or more; 0 is none',
  chromaStrength: 'The strength for colour alone',
  keepGrain: 'The share to put back',
  sigma: 'The noise, in place of measuring it',
  threads: 'For the cpu engine (default: all cores)',
  adapters: 'Share pictures among these GPUs',
  pixelFormat: 'How the camera sends its frames',
};

/** A flag that is checked and described by a declaration. It has no value unless it is given. */
export function declaredOption(name: string, declaration: OptionDeclaration): Option {
  const flag = `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  const value =
    declaration.type === 'choice' ? declaration.choices.join('|') : declaration.type === 'text' ? 'text' : 'n';
  const fallback = declaration.default === undefined ? '' : ` (default: ${declaration.default})`;
  return new Option(`${flag} <${value}>`, (BRIEFS[name] ?? declaration.help) + fallback).argParser((text) =>
    checkOption(flag, declaration, text),
  );
}

/** Gives `ChainSettings` for `chainFor`, with `engine`, `threads` and `adapters`. */
export function addFilterOptions(command: Command): Command {
  command.optionsGroup('Filtering:');
  for (const name of SHARED_OPTIONS) command.addOption(declaredOption(name, DENOISE_OPTIONS[name]));
  return command
    .option('--filter <chain>', 'Such as crop=auto,denoise,resize=1280:-1')
    .addOption(declaredOption('engine', ENGINE_OPTIONS.engine))
    .addOption(declaredOption('threads', ENGINE_OPTIONS.threads))
    .addOption(declaredOption('adapters', ENGINE_OPTIONS.adapters));
}

function addEncoderOption(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!name)
    throw new UsageError(`write an encoder option as name=value, such as preset=slow, not ${JSON.stringify(text)}`);
  return { ...earlier, [name]: value };
}

/** Gives `codec`, `crf`, `encoderOptions` and `hardware`. */
export function addEncoderOptions(command: Command): Command {
  const passed = new Option('-x, --encoder-option <name=value>', 'Passed to the encoder; may be repeated');
  passed.attributeName = () => 'encoderOptions';
  return command
    .optionsGroup('Encoding:')
    .option('--codec <name>', 'libx265, h264_nvenc, ffv1 (lossless), ...')
    .addOption(declaredOption('crf', { type: 'number', min: 0, max: 63, help: 'Quality: lower is better and larger' }))
    .addOption(passed.argParser(addEncoderOption))
    .addOption(declaredOption('hardware', HARDWARE_OPTION));
}

/** Gives `start`, `duration` and `frameRate`, as `decode` takes them. */
export function addInputOptions(command: Command): Command {
  const rate = (text: string): number => {
    const [num, den = '1'] = text.split('/');
    return Number(num) / Number(den);
  };
  return command
    .optionsGroup('Input:')
    .option('--start <time>', 'Begin here: 90, 1.5 or 1:02:03.5', (text) => parseTime('--start', text))
    .option('--duration <time>', 'Stop after this long', (text) => parseTime('--duration', text))
    .option('--frame-rate <n>', 'For images and raw streams (default: 25)', rate);
}

/** Gives `caFile` and `insecure`, under the heading of `addInputOptions`. */
export function addTlsOptions(command: Command): Command {
  return command
    .optionsGroup('Input:')
    .option('--ca-file <path>', "For TLS, trust only this PEM file's signers")
    .option('--insecure', 'Take any certificate from a TLS address');
}

/** Gives all the `DenoiseFileOptions` that are plain data, except `overwrite`. */
export function addJobOptions(command: Command): Command {
  const choice = (name: string, choices: readonly string[], help: string): Option =>
    declaredOption(name, { type: 'choice', choices, help });
  addFilterOptions(command).addOption(choice('compare', COMPARISONS, 'Show before and after, or the difference'));
  addInputOptions(command)
    .optionsGroup('Tapes and discs:')
    .addOption(choice('fields', FIELDS, 'The first field, if not flagged rightly'))
    .option('--deinterlace', 'Make interlaced video progressive')
    .option('--bob', 'Deinterlace to one frame a field')
    .option('--detelecine', "Get film's 23.976 frames back from 29.97");
  return addEncoderOptions(command)
    .option('--compatible', 'An MP4 that plays everywhere')
    .option('--keep-date', "Give the output the input file's date");
}
