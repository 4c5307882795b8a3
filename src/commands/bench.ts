import type { Command } from 'commander';
import { parseChain } from '../../kernels/chain/chain.js';
import { checkPictureSize } from '../../kernels/chain/processor.js';
import { DENOISE_OPTIONS } from '../../kernels/denoise/options.js';
import { UsageError } from '../../kernels/options/errors.js';
import type { Size } from '../../kernels/picture/picture.js';
import { ENGINE_OPTIONS, openEngines, type Engines } from '../../streams/engines/index.js';
import { drawPictures, measureChain, STAGES } from '../benchmark.js';
import { exitOnSignals, formatTable, say } from '../terminal.js';
import { declaredOption } from './options.js';

interface Flags {
  readonly engine?: 'cpu' | 'webgpu';
  readonly preset?: string;
  readonly size?: Size;
  readonly threads?: number;
  readonly seconds?: number;
}

const SIZES = [
  { width: 1280, height: 720 },
  { width: 1920, height: 1080 },
];
const LIVE_RATE = 30;
const SECONDS = { type: 'number', min: 0, max: 600, default: 2, help: 'How long to time each case' } as const;

function parseSize(text: string): Size {
  const [, width, height] = /^([1-9]\d*)x([1-9]\d*)$/.exec(text)?.map(Number) ?? [];
  if (!width) throw new UsageError(`--size must be like 1280x720, not ${JSON.stringify(text)}`);
  checkPictureSize({ width, height });
  return { width, height };
}

async function measureEngine(engines: Engines, { preset, size, seconds = SECONDS.default }: Flags): Promise<string> {
  const rows = [['', 'frames/s', `keeps up with ${LIVE_RATE}`, ...Object.keys(STAGES)]];
  for (const { width, height } of size ? [size] : SIZES) {
    const pictures = drawPictures({ width, height });
    for (const name of preset ? [preset] : DENOISE_OPTIONS.preset.choices) {
      const { framesPerSecond, stages } = await measureChain(
        engines,
        parseChain(`denoise=preset=${name}`),
        pictures,
        seconds,
      );
      rows.push([
        `${width}x${height} ${name}`,
        framesPerSecond.toFixed(1),
        framesPerSecond >= LIVE_RATE ? 'yes' : 'no',
        ...Object.keys(STAGES).map((stage) => stages.get(stage)?.toFixed(1) ?? '-'),
      ]);
    }
  }
  return formatTable(rows);
}

async function run(flags: Flags): Promise<void> {
  exitOnSignals('the benchmark was not finished');
  console.log('The filters alone, without decoding or encoding. Stages are in milliseconds a frame.');
  for (const engine of flags.engine ? [flags.engine] : (['cpu', 'webgpu'] as const)) {
    const engines = await openEngines(parseChain('denoise'), { engine, threads: flags.threads }, true).catch(
      (error: Error) => {
        if (flags.engine) throw error;
        say(`warning: ${error.message}`);
      },
    );
    if (!engines) continue;
    console.log(`\n${engines.description}`);
    console.log(await measureEngine(engines, flags).finally(() => engines.close()));
  }
}

export function define(command: Command): void {
  command
    .addOption(declaredOption('engine', { type: 'choice', choices: ['cpu', 'webgpu'], help: 'Only this engine' }))
    .addOption(
      declaredOption('preset', { type: 'choice', choices: DENOISE_OPTIONS.preset.choices, help: 'Only this preset' }),
    )
    .option('--size <WxH>', 'This size, in place of 720p and 1080p', parseSize)
    .addOption(declaredOption('threads', ENGINE_OPTIONS.threads))
    .addOption(declaredOption('seconds', SECONDS))
    .action(run);
}
