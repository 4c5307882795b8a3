import type { Command } from 'commander';
import { DENOISE_OPTIONS } from '../../kernels/denoise/options.js';
import { ringMean } from '../../kernels/steps/noise/rings.js';
import { count } from '../../streams/frames/wording.js';
import { analyze, type Analysis, type AnalysisOptions, type PlaneAnalysis } from '../analysis.js';
import { exitOnSignals, formatTable, say } from '../terminal.js';
import { addInputOptions, addTlsOptions, declaredOption } from './options.js';

/** Rings of DCT coefficients, by the size of the grain that they hold. */
const BANDS = { coarse: [0, 2], medium: [3, 6], fine: [7, 14] };

function describe({ frames, repeatedFrames, cuts, planes, region }: Analysis): string {
  const table = (title: string, headings: string[], cells: (plane: PlaneAnalysis) => string[]): string =>
    formatTable([[title, ...headings], ...planes.map((plane) => [plane.name, ...cells(plane)])]);
  const inBand = ({ sigma, spectrum }: PlaneAnalysis, [first, last]: number[]): string =>
    (sigma * Math.sqrt(ringMean(Float32Array.from(spectrum.flat()), first, last))).toFixed(1);
  return [
    `${count(frames, 'frame')}, ${repeatedFrames} repeated, ${count(cuts.length, 'cut')}. Noise is a standard deviation in 8-bit units.`,
    table('plane', ['noise', ...Object.keys(BANDS), 'frozen'], (plane) => [
      plane.sigma.toFixed(1),
      ...Object.values(BANDS).map((rings) => inBand(plane, rings)),
      `${Math.round(100 * plane.frozen)}%`,
    ]),
    table(
      'at luma',
      planes[0].byBrightness.map(({ luma }) => String(luma)),
      (plane) => plane.byBrightness.map(({ sigma }) => sigma.toFixed(1)),
    ),
    ...(region
      ? [`The live picture lies inside a dark surround; see denoise=region=auto. Its corners:\n${region.join(' ')}`]
      : []),
  ].join('\n\n');
}

async function run(input: string, { json, ...options }: AnalysisOptions & { json?: boolean }): Promise<void> {
  exitOnSignals('the analysis was not finished');
  const analysis = await analyze(input, { ...options, onWarning: (message) => say(`warning: ${message}`) });
  console.log(json ? JSON.stringify(analysis) : describe(analysis));
}

export function define(command: Command): void {
  command
    .argument('<input>', 'A video, an image, numbered images, an address, or - for Y4M on standard input')
    .option('--json', 'Print it for a script to read')
    .addOption(
      declaredOption('region', { ...DENOISE_OPTIONS.region, help: 'With auto, measure only inside a dark surround' }),
    );
  addTlsOptions(addInputOptions(command)).action(run);
}
