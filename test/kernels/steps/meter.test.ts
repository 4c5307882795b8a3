import { describe, expect, it } from 'vitest';
import { FINDING, Meter, POWERS_BYTES, SIDE } from '../../../kernels/steps/noise/meter.js';
import { quantile } from '../../../kernels/steps/planes/statistics.js';
import { measureBlock, sumQuiet } from '../../reference/noise.js';
import { gaussian, uniform } from '../../support/pictures.js';

function blockOf(value: (x: number, y: number) => number): number[] {
  return Array.from({ length: SIDE * SIDE }, (_, i) => Math.round(value(i % SIDE, Math.floor(i / SIDE))));
}

function expectClose(actual: ArrayLike<number>, expected: number[], scale = 1) {
  const errors = expected.map((value, i) => Math.abs(actual[i] - value) / Math.max(value, scale));
  expect(Math.max(...errors)).toBeLessThan(2e-3);
}

/** One power at a time, as the energy under a weight for it alone. */
function powersAt(meter: Meter, address: number): number[] {
  const only = (k: number) => Float32Array.from({ length: 64 }, (_, i) => Number(i === k));
  return Array.from({ length: 64 }, (_, k) => meter.energies([{ brightness: 0, address }], only(k))[0]);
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
  });

  it('sums the quiet powers as its reference does', () => {
    const blocks = Array.from({ length: 40 }, () => blockOf(() => 100 + 8 * noise()));
    const meter = new Meter(blocks.length * POWERS_BYTES);
    const samples = blocks.map((block, i) => {
      meter.now.set(block);
      meter.measure(meter.store + i * POWERS_BYTES);
      return { brightness: 0, address: meter.store + i * POWERS_BYTES };
    });
    const weights = Float32Array.from({ length: 64 }, uniform(2));
    const energies = meter.energies(samples, weights);
    const limit = 1.001 * quantile(energies, 0.3);
    const { sums, counts } = meter.sumQuiet(energies, limit);
    const powers = blocks.map((block) => measureBlock(block, block).spatial);
    const expected = sumQuiet(powers, [...weights], limit);
    expect([...counts]).toEqual(expected.counts);
    expect(new Set(counts).size).toBeGreaterThan(1);
    expectClose(sums, expected.sums);
  });
});
