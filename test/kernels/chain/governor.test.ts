import { expect, it } from 'vitest';
import { parseChain } from '../../../kernels/chain/chain.js';
import { Governor, type Load } from '../../../kernels/chain/governor.js';

const OVERLOADED = { framesIn: 30, dropped: 10, busy: 2 };
const IDLE = { framesIn: 30, dropped: 0, busy: 0.2 };

/** How many such seconds pass before it steps, or nothing if it does not within ten minutes. */
function secondsUntilStep(governor: Governor, load: Load): number | undefined {
  for (let second = 1; second <= 600; second++) if (governor.observe(load)) return second;
  return undefined;
}

it('steps down from learned', () => {
  const governor = new Governor(parseChain('denoise=preset=learned'));
  expect([secondsUntilStep(governor, OVERLOADED), governor.reducedPreset]).toEqual([3, 'best']);
});

it('steps down one preset at a time, and up no further than was asked', () => {
  const governor = new Governor(parseChain('nlmeans,denoise=preset=best:strength=2'));
  const steps = [OVERLOADED, OVERLOADED, OVERLOADED, IDLE, IDLE, IDLE].map((load) => [
    secondsUntilStep(governor, load),
    governor.chain[1].options.preset,
  ]);
  expect(steps.flat()).toEqual([
    3,
    'balanced',
    3,
    'fast',
    undefined,
    'fast',
    5,
    'balanced',
    5,
    'best',
    undefined,
    'best',
  ]);
  expect(governor.chain).toEqual(parseChain('nlmeans,denoise=preset=best:strength=2'));
});

it('reduces a preview after the presets, and restores it before them', () => {
  const governor = new Governor(parseChain('denoise'));
  const steps = [OVERLOADED, OVERLOADED, OVERLOADED, IDLE, IDLE].map((load) => [
    secondsUntilStep(governor, { ...load, isPreviewed: true }),
    governor.reducedPreset,
    governor.reducedPreview,
  ]);
  expect(steps).toEqual([
    [3, 'fast', false],
    [3, 'fast', true],
    [undefined, 'fast', true],
    [5, 'fast', false],
    [5, undefined, false],
  ]);
});

it('ignores passing overload, and drops that the filters did not cause', () => {
  const governor = new Governor(parseChain('denoise'));
  for (let i = 0; i < 30; i++) expect(governor.observe(i % 3 === 0 ? IDLE : OVERLOADED)).toBeUndefined();
  expect(secondsUntilStep(governor, { ...OVERLOADED, busy: 0.1 })).toBeUndefined();
});

it('stays down without room, and waits longer after each step up that fails', () => {
  const governor = new Governor(parseChain('denoise'));
  secondsUntilStep(governor, OVERLOADED);
  expect(secondsUntilStep(governor, { ...IDLE, busy: 0.7 })).toBeUndefined();
  const waits = [1, 2, 3].map(() => [secondsUntilStep(governor, IDLE), secondsUntilStep(governor, OVERLOADED)][0]);
  expect(waits).toEqual([5, 10, 20]);
});

it('tries a newly chosen preset, but stays down for a new strength', () => {
  const governor = new Governor(parseChain('denoise'));
  secondsUntilStep(governor, OVERLOADED);
  governor.want(parseChain('denoise=strength=3'));
  expect(governor.chain).toEqual(parseChain('denoise=strength=3:preset=fast'));
  governor.want(parseChain('denoise=preset=best'));
  expect(governor.reducedPreset).toBeUndefined();
});

it('leaves a chain with no preset alone', () => {
  expect(secondsUntilStep(new Governor(parseChain('nlmeans')), OVERLOADED)).toBeUndefined();
});
