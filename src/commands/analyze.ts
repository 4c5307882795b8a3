import type { Command } from 'commander';
import { DENOISE_OPTIONS } from '../../kernels/denoise/options.js';
import { UsageError } from '../../kernels/options/errors.js';
import { ringMean } from '../../kernels/steps/noise/rings.js';
import { count } from '../../streams/frames/wording.js';
import { Output } from '../../streams/write/output.js';
import { analyze, type Analysis, type AnalysisOptions, type PlaneAnalysis } from '../analysis.js';
import { writeChart } from '../chart/noise-chart.js';
import { exitOnSignals, formatTable, say } from '../terminal.js';
import { addInputOptions, addTlsOptions, declaredOption } from './options.js';

/** Rings of DCT coefficients, by the size of the grain that they hold. */
const BANDS = { coarse: [0, 2], medium: [3, 6], fine: [7, 14] };

const RGB_PLANES = 'For RGB, Y is the brightness, U is red against blue, and V is green against both.';

interface Flags extends AnalysisOptions {
  readonly json?: boolean;
  readonly chart?: string;
  readonly overwrite?: boolean;
}

function describe({ frames, repeatedFrames, cuts, model, planes, region }: Analysis): string {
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
    ...(model === 'rgb' ? [RGB_PLANES] : []),
    ...(region
      ? [`The live picture lies inside a dark surround; see denoise=region=auto. Its corners:\n${region.join(' ')}`]
      : []),
  ].join('\n\n');
}

/** Before a long analysis, not after it. */
async function checkChart(path: string, input: string, overwrite?: boolean): Promise<void> {
  if (!/\.png$/i.test(path)) throw new UsageError(`--chart needs the name of a .png file, not ${path}`);
  const output = new Output(path, { overwrite });
  await output.refuseIfInput(input);
  await output.open().finally(() => output.close());
}

async function run(input: string, { json, chart, overwrite, ...options }: Flags): Promise<void> {
  exitOnSignals('the analysis was not finished');
  if (chart !== undefined) await checkChart(chart, input, overwrite);
  const analysis = await analyze(input, { ...options, onWarning: (message) => say(`warning: ${message}`) });
  console.log(json ? JSON.stringify(analysis) : describe(analysis));
  if (chart !== undefined) await writeChart(chart, analysis.planes, overwrite);
}

export function define(command: Command): void {
  command
    .argument('<input>', 'A video, an image, numbered images, an address, or - for Y4M on standard input')
    .option('--json', 'Print it for a script to read')
    .option('--chart <file.png>', 'Draw the noise by place, by brightness and by frequency')
    .option('-y, --overwrite', 'Replace the chart if it exists')
    .addOption(
      declaredOption('region', { ...DENOISE_OPTIONS.region, help: 'With auto, measure only inside a dark surround' }),
    );
  addTlsOptions(addInputOptions(command)).action(run);
}
