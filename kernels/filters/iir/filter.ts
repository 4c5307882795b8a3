import { defineFilter } from '../../engine/filter.js';
import { UsageError } from '../../options/errors.js';
import { readWeight } from '../../options/numbers.js';
import { BORDER_OPTION } from '../../steps/border/border.js';
import { PLANES_OPTION, planewise } from '../../steps/planes/selection.js';
import { compileScans } from '../../steps/recursive/compiler.js';
import { planScans } from '../../steps/recursive/plan.js';
import { MAX_ORDER, type Scan } from '../../steps/recursive/scan.js';
import { hasPolesWithin, MAX_POLE_RADIUS } from '../../steps/recursive/stability.js';

const EXAMPLE = "scans='x+ 0.5 0.5|x- 0.5 0.5'";

/** Reads scans such as `x+ 0.5 0.5|y 0.2 0.8`. With no sign a scan runs both ways, and `xy` stands for both axes. */
export function readScans(text = ''): Scan[] {
  if (text.trim() === '') throw new UsageError(`iir: scans must be given, as in iir=${EXAMPLE}`);
  return text.split(/[|;]/).flatMap((written) => {
    const label = `iir: scans: ${JSON.stringify(written.trim())}`;
    const [path, ...numbers] = written.trim().split(/\s+/);
    const [, axes, sign] = /^(xy|x|y)([+-]?)$/.exec(path) ?? [];
    if (!axes || numbers.length === 0) {
      throw new UsageError(`${label} must be a direction, a gain and feedback weights, as in ${EXAMPLE}`);
    }
    const [gain, ...weights] = numbers.map((number) => readWeight(label, number));
    const feedback = weights.slice(0, weights.findLastIndex((weight) => weight !== 0) + 1);
    if (gain === 0) throw new UsageError(`${label} has a gain of 0, which would erase the picture`);
    if (feedback.length > MAX_ORDER) {
      throw new UsageError(`${label} has more than ${MAX_ORDER} feedback weights; factor it into several scans`);
    }
    if (!hasPolesWithin(MAX_POLE_RADIUS, feedback)) {
      throw new UsageError(`${label} is unstable: its poles must lie within ${MAX_POLE_RADIUS} of the origin`);
    }
    const directions = sign ? [sign === '+'] : [true, false];
    return (['x', 'y'] as const)
      .filter((axis) => axes.includes(axis))
      .flatMap((axis) => directions.map((forward) => ({ axis, forward, gain, feedback })));
  });
}

export const iir = defineFilter({
  name: 'iir',
  summary: 'Your own recursive filter, as a list of scans along rows and columns',
  runsOnCpu: false,
  options: {
    scans: {
      type: 'text',
      help: 'Scans joined by |, each a direction (x+, x-, y+, y-; x, y or xy for both ways), a gain and feedback weights',
    },
    ...PLANES_OPTION,
    border: { ...BORDER_OPTION.border, default: 'clamp' },
  },

  check({ scans, border }) {
    const list = readScans(scans);
    try {
      planScans(list, border);
    } catch (error) {
      throw error instanceof UsageError ? new UsageError(`iir: scans ${error.message}`) : error;
    }
  },

  createStage: (workspace, format, { scans, planes, border }) =>
    planewise('iir', workspace, format, planes, (group) => compileScans(workspace, group, readScans(scans), border)),
});
