import type { Command } from 'commander';
import type { Filter } from '../../kernels/engine/filter.js';
import { FILTERS, findFilter } from '../../kernels/filters/catalogue.js';
import { describeRange } from '../../kernels/options/options.js';

function listFilters(): string[] {
  const width = Math.max(...FILTERS.map(({ name }) => name.length)) + 2;
  return [
    ...FILTERS.map(({ name, summary }) => name.padEnd(width) + summary),
    '',
    'Chain them as in FFmpeg: --filter denoise=preset=fast,gaussian=sigma=2:planes=uv',
    'hushframe filters NAME lists the options of one.',
  ];
}

function describeFilter(filter: Filter): string[] {
  const { name, summary, options, runsOnCpu } = filter;
  const engines = runsOnCpu ? `cpu${filter.gpuOnlySetting ? ' (not for every setting)' : ''}, webgpu` : 'webgpu';
  const entries = Object.entries(options).flatMap(([key, option]) => [
    `  ${key}: ${describeRange(option)}${option.default === undefined ? '' : ` (default: ${option.default})`}`,
    `      ${option.help}`,
  ]);
  return [`${name}: ${summary}`, `Engines: ${engines}`, '', 'Options:', ...entries];
}

export function define(command: Command): void {
  command.argument('[name]', 'The filter whose options to list').action((name?: string) => {
    console.log((name === undefined ? listFilters() : describeFilter(findFilter(name))).join('\n'));
  });
}
