// Times the restoration filters on one adapter:
//   npm run bench:filters -- [--adapter system|llvmpipe|swiftshader] [--size 1280x720] [--rounds 5] [PART OF A TITLE]
import { parseArgs } from 'node:util';
import { Gpu } from '../../kernels/engine/gpu/device.js';
import { hardwareRoutes, NO_ADAPTER_ADVICE, requestAdapter, softwareRoutes } from '../../streams/engines/adapters.js';
import { describeFormat, formatOf, testPicture } from '../support/pictures.js';
import { LINEAR_FILTERS } from './filters/linear.js';
import { RESTORATION_FILTERS } from './filters/restoration.js';
import { time, type Comparison } from './filters/timing.js';

// prettier-ignore
const COMPARISONS: Comparison[] = [
  ...LINEAR_FILTERS,
  ...RESTORATION_FILTERS,
];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    adapter: { type: 'string' },
    size: { type: 'string', default: '1280x720' },
    rounds: { type: 'string', default: '5' },
  },
});

async function openGpu(): Promise<Gpu> {
  for (const route of [...hardwareRoutes(), ...softwareRoutes()]) {
    const adapter = route.id === (values.adapter ?? route.id) && (await requestAdapter(route));
    if (adapter) return Gpu.open(adapter);
  }
  throw new Error(`no adapter: ${NO_ADAPTER_ADVICE}`);
}

const gpu = await openGpu();
const [width, height] = values.size.split('x').map(Number);
const picture = testPicture(formatOf(width, height));
console.log(`${gpu.name}, ${describeFormat(picture.format)}, least of ${values.rounds} rounds`);
for (const comparison of COMPARISONS.filter(({ title }) => new RegExp(positionals.join('|')).test(title))) {
  const times = await time(gpu, comparison, comparison.prepare?.(picture) ?? picture, Number(values.rounds));
  console.log(`\n${comparison.title}`);
  Object.keys(comparison.lines).forEach((name, i) => {
    const ratio = (times[i] / times[0]).toFixed(2);
    console.log(`  ${name.padEnd(44)}${times[i].toFixed(1).padStart(8)} ms${ratio.padStart(8)}x`);
  });
}
gpu.device.destroy();
process.exit();
