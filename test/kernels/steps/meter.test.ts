import { describe, expect, it } from 'vitest';
import { BAND_OF, BAND_SIZES, BANDS, LEAST_POWER } from '../../../kernels/steps/noise/bands.js';
import { FINDING, Meter, MOST_BLOCKS, POWERS_BYTES, ROW_PITCH, SIDE } from '../../../kernels/steps/noise/meter.js';
import { mean } from '../../../kernels/steps/planes/statistics.js';
import { runNetwork } from '../../reference/network.js';
import { measureBlock } from '../../reference/noise.js';
import { gaussian, uniform } from '../../support/pictures.js';

function blockOf(value: (x: number, y: number) => number): number[] {
  return Array.from({ length: SIDE * SIDE }, (_, i) => Math.round(value(i % SIDE, Math.floor(i / SIDE))));
}

function expectClose(actual: ArrayLike<number>, expected: number[], scale = 1) {
  const errors = expected.map((value, i) => Math.abs(actual[i] - value) / Math.max(value, scale));
  expect(Math.max(...errors)).toBeLessThan(2e-3);
}

function powersAt(meter: Meter, address: number): Float32Array {
  meter.bandWeights.fill(1);
  meter.sums.fill(0);
  meter.addPowers(address);
  return meter.sums;
}

describe('the noise meter', () => {
  const noise = gaussian(1);
  const waves = (x: number, y: number) => 120 + 60 * Math.sin(x / 1.7) + 30 * Math.cos(y / 2.3 + x / 5);

  it.each([
    ['noise', blockOf(() => 100 + 8 * noise()), blockOf(() => 103 + 8 * noise())],
    ['moving waves', blockOf((x, y) => waves(x, y) + noise()), blockOf((x, y) => waves(x + 0.4, y - 0.3) + noise())],
    ['a flat block', blockOf(() => 255), blockOf(() => 0)],
    ['a hard diagonal edge', blockOf((x, y) => (x + y > 8 ? 255 : 0)), blockOf((x, y) => (x + y > 9 ? 255 : 0))],
  ])('matches its reference on %s', (_, now, before) => {
    const meter = new Meter(2 * POWERS_BYTES);
    meter.now.set(now);
    meter.before.set(before);
    meter.measure(meter.store);
    meter.compare(meter.store + POWERS_BYTES);
    const { findings, spatial, temporal } = measureBlock(now, before);
    const names = Object.keys(FINDING) as (keyof typeof FINDING)[];
    expectClose(
      names.map((name) => meter.findings[FINDING[name]]),
      names.map((name) => findings[name]),
    );
    expectClose(powersAt(meter, meter.store), spatial);
    expectClose(powersAt(meter, meter.store + POWERS_BYTES), temporal, 1 + findings.residual);
    const bands = BAND_SIZES.map((_, band) => mean(temporal.filter((_, k) => BAND_OF[k] === band)) + LEAST_POWER);
    const levels = meter.levels(meter.store + POWERS_BYTES);
    expectClose(
      [...levels].map((level, i) => (i < BANDS ? 2 ** level : level)),
      [...bands, ...bands],
      1 + findings.residual,
    );
  });

  it('weighs each power by its band', () => {
    const [meter, block] = [new Meter(POWERS_BYTES), blockOf(() => 100 + 8 * noise())];
    meter.now.set(block);
    meter.measure(meter.store);
    meter.bandWeights.set(Array.from({ length: BANDS }, uniform(2)));
    meter.sums.fill(3);
    meter.addPowers(meter.store);
    expectClose(
      meter.sums,
      measureBlock(block, block).spatial.map((power, k) => 3 + power * meter.bandWeights[BAND_OF[k]]),
    );
  });

  it.each([1, 13, MOST_BLOCKS])('runs a network on %d blocks as its reference does', (count) => {
    const meter = new Meter(0);
    const random = (length: number) => Float32Array.from({ length }, () => 0.4 * noise());
    const layers = [
      { inputs: 7, outputs: 8, values: random(8 * 8) },
      { inputs: 8, outputs: 4, values: random(9 * 4) },
    ];
    const [shift, blocks] = [random(8), Array.from({ length: count }, () => [...random(7)])];
    blocks.forEach((clues, i) => clues.forEach((clue, row) => (meter.rows[row * ROW_PITCH + i] = clue)));
    const powers = meter.predict(layers, shift, count, 3);
    const values = [...layers[0].values.map((value, i) => value + (shift[i - 7 * 8] ?? 0)), ...layers[1].values];
    blocks.forEach((clues, i) => {
      const expected = runNetwork(clues, [8, 4], values).map((level) => 2 ** (level + 3));
      expectClose(
        expected.map((_, row) => powers[row * ROW_PITCH + i]),
        expected,
      );
    });
  });
});
