import { UsageError } from '../../options/errors.js';
import { extensionAlong, type Axis, type Border, type Extension } from '../border/border.js';
import { MAX_ORDER, merge, type Scan } from './scan.js';

/** Scans along one axis that share their reads and writes of the picture. Groups run one after another. */
export interface Group {
  readonly axis: Axis;
  readonly extension: Extension;
  readonly scans: readonly Scan[];
}

/** Work between tiles grows with the square of a group's scans, so more than this are cascaded where they can be. */
const BEST_OVERLAP = 4;
/** The most scans along one axis, after merging. */
const MAX_SCANS = 8;

/**
 * Merges, overlaps and cascades scans (Chaurasia et al. 2015). On an endless picture all scans commute, so their order
 * is free. Throws a UsageError, to follow the name of the option, where the border cannot be exact.
 */
export function planScans(scans: readonly Scan[], border: Border): Group[] {
  return (['x', 'y'] as const).flatMap((axis) => {
    const extension = extensionAlong(axis, border);
    const along = arrange(scans.filter((scan) => scan.axis === axis));
    if (along.length > MAX_SCANS) throw new UsageError(`along ${axis} do not merge into ${MAX_SCANS} or fewer`);
    if (extension === 'mirror' && !isSymmetric(along)) {
      throw new UsageError(`must have the same feedback for ${axis}+ and ${axis}- when border=mirror; try clamp`);
    }
    // A result is not flat past a flat border, so there the next group would not know what lies outside.
    const size = extension === 'mirror' || extension === 'repeat' ? BEST_OVERLAP : MAX_SCANS;
    return Array.from({ length: Math.ceil(along.length / size) }, (_, i) => ({
      axis,
      extension,
      scans: along.slice(i * size, (i + 1) * size),
    }));
  });
}

/** Merges the scans of each direction, and takes the directions in turn, so that equal scans end up as pairs. */
function arrange(scans: readonly Scan[]): Scan[] {
  const [forward, backward] = [true, false].map((way) => mergeAll(scans.filter((scan) => scan.forward === way)));
  const arranged = Array.from({ length: scans.length }, (_, i) => [forward.at(i), backward.at(i)])
    .flat()
    .filter((scan) => scan !== undefined);
  const gain = scans.reduce((product, scan) => (scan.feedback.length > 0 ? product : product * scan.gain), 1);
  if (gain === 1) return arranged;
  // A plain gain joins another scan, or else a pair that does nothing.
  const [first, ...rest] =
    arranged.length > 0
      ? arranged
      : [true, false].map((way) => ({ ...scans[0], forward: way, gain: 1, feedback: [0] }));
  return [{ ...first, gain: first.gain * gain }, ...rest];
}

function mergeAll(scans: readonly Scan[]): Scan[] {
  const sorted = scans
    .filter((scan) => scan.feedback.length > 0)
    .sort((a, b) => b.feedback.length - a.feedback.length || a.feedback.join().localeCompare(b.feedback.join()));
  const merged: Scan[] = [];
  for (const scan of sorted) {
    const host = merged.findIndex(({ feedback }) => feedback.length + scan.feedback.length <= MAX_ORDER);
    if (host < 0) merged.push(scan);
    else merged[host] = merge(merged[host], scan);
  }
  return merged;
}

function isSymmetric(scans: readonly Scan[]): boolean {
  const SAME = 1e-12;
  return scans.every(({ forward, feedback }, i) => {
    const partner = scans.at(i ^ 1);
    if (forward !== (i % 2 === 0) || partner?.feedback.length !== feedback.length) return false;
    return feedback.every((weight, k) => Math.abs(weight - partner.feedback[k]) < SAME);
  });
}
