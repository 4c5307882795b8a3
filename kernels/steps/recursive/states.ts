// The linear maps between the states of scans that run one after another along a line. A vector of states has
// MAX_ORDER entries for each scan, of which those past the scan's order are zero.
import type { Extension } from '../border/border.js';
import { createMatrix, multiply, solve, type Matrix } from './matrix.js';
import { DIFFERENCES, MAX_ORDER, runScan, type Scan } from './scan.js';
import { memoryLength } from './stability.js';

function scanOf(entry: number): number {
  return Math.floor(entry / MAX_ORDER);
}

/** The states in which the scans leave a flat line, if they enter with nothing but a 1 at `entry`. */
function endStates(scans: readonly Scan[], length: number, level: number, entry = -1): number[] {
  const line = new Float64Array(length).fill(level);
  return scans.flatMap((scan, i) => {
    const start = DIFFERENCES.map((_, j) => Number(j < scan.feedback.length && MAX_ORDER * i + j === entry));
    return runScan(scan, line, start);
  });
}

/** What the states that enter a stretch of `length` samples add to those that leave it. */
export function transfer(scans: readonly Scan[], length: number): Matrix {
  const size = MAX_ORDER * scans.length;
  const columns = Array.from({ length: size }, (_, entry) => endStates(scans, length, 0, entry));
  return createMatrix(size, size, (row, column) => columns[column][row]);
}

/** What a border demands of the states that enter and leave a line: `ofStarts starts = ofEnds ends + ofLevel level`. */
interface Condition {
  readonly ofStarts: Matrix;
  readonly ofEnds: Matrix;
  readonly ofLevel?: readonly number[];
}

/** Past a clamped or constant border lies a flat stretch. A scan that runs into it stirs those that come back out. */
function flatCondition(scans: readonly Scan[], identity: Matrix): Condition {
  const length = Math.max(...scans.map((scan) => memoryLength(scan.feedback)));
  const opposed = (a: number, b: number): boolean => scans[scanOf(a)].forward !== scans[scanOf(b)].forward;
  return {
    ofStarts: identity,
    ofEnds: transfer(scans, length).map((row, i) => row.map((value, j) => (opposed(i, j) ? value : 0))),
    ofLevel: endStates(scans, length, 1),
  };
}

/**
 * A symmetric pair's output is mirrored like its input. So at an edge the backward scan's state gives its outputs on
 * both sides, and undoing that scan gives its inputs, which are the forward scan's state. This is that map.
 */
function forwardFromBackward({ gain, feedback }: Scan): Matrix {
  const taps = [1, ...feedback.map((weight) => -weight)];
  const reflected = (i: number): number => (i < 0 ? -1 - i : i);
  const undo = createMatrix(MAX_ORDER, MAX_ORDER, (row, column) =>
    taps.reduce((sum, tap, k) => sum + (reflected(k - 1 - row) === column ? tap / gain : 0), 0),
  );
  return multiply(DIFFERENCES, multiply(undo, DIFFERENCES));
}

/** The scans must be symmetric pairs, each forward and then backward. */
function mirrorCondition(scans: readonly Scan[], identity: Matrix): Condition {
  const ofStarts = identity.map((row) => [...row]);
  const ofEnds = identity.map((row) => row.map(() => 0));
  for (let pair = 0; pair < scans.length; pair += 2) {
    const [forward, backward] = [MAX_ORDER * pair, MAX_ORDER * (pair + 1)];
    const map = forwardFromBackward(scans[pair + 1]);
    const order = scans[pair].feedback.length;
    for (let i = 0; i < order; i++) {
      ofEnds[backward + i][forward + i] = 1;
      for (let j = 0; j < order; j++) {
        ofEnds[forward + i][backward + j] = ofStarts[backward + i][backward + j] = map[i][j];
      }
    }
  }
  return { ofStarts, ofEnds };
}

/**
 * The states with which the scans would enter a line that went on for ever (Nehab and Maximo 2016). The matrix takes
 * the states in which they leave it when started from zero, then the level before the line and the level after it.
 */
export function borderStates(scans: readonly Scan[], length: number, extension: Extension): Matrix {
  const size = MAX_ORDER * scans.length;
  const identity = createMatrix(size, size, (i, j) => Number(i === j));
  const { ofStarts, ofEnds, ofLevel }: Condition =
    extension === 'repeat'
      ? { ofStarts: identity, ofEnds: identity }
      : (extension === 'mirror' ? mirrorCondition : flatCondition)(scans, identity);
  // The true ends are those from zero plus what the true starts add to them.
  const returned = multiply(ofEnds, transfer(scans, length));
  const given = ofEnds.map((row, i) => {
    const level = ofLevel?.[i] ?? 0;
    return [...row, ...(scans[scanOf(i)].forward ? [level, 0] : [0, level])];
  });
  return solve(
    createMatrix(size, size, (i, j) => ofStarts[i][j] - returned[i][j]),
    given,
  );
}
