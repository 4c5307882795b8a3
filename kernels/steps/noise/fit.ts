// No block need be quiet: a small network says how much of each block's power, band by band, is noise. It goes by the
// block, its difference from the frame before, and how both compare with the other blocks. The model is made of means
// of its answers.
import { applyLayer, readLayers } from '../network/layer.js';
import { BAND_OF, BAND_SIZES, BANDS, MEAN_BAND } from './bands.js';
import { gatherClues } from './clues.js';
import { POWERS_BYTES, ROW_PITCH, type Meter } from './meter.js';
import { whiteNoise, type PlaneNoise } from './model.js';
import type { BlockPool } from './pool.js';
import { spreadOverPicture } from './spread.js';
import weights from './weights.json' with { type: 'json' };

const NETWORK = readLayers(weights);
/** After the bands, the network gives the variance of the noise that is new in this frame. */
const FRESH_ROW = BANDS;
/** With less of the picture than this to go by, it is taken to be clean. */
const LEAST_PICTURE_SHARE = 0.04;
/** One block in this many is enough for the shape within a band. */
const SHAPE_STEP = 2;

/** The noise that a pool's blocks show. */
export function fitNoise(meter: Meter, pool: BlockPool, isSubsampled: boolean): PlaneNoise {
  const slots = pool.pictureSlots();
  if (slots.length < LEAST_PICTURE_SHARE * pool.kept) return whiteNoise(0);
  const { base, context } = gatherClues(pool, slots, isSubsampled, meter.rows);
  const summary = applyLayer(NETWORK.context, context).map((value) => Math.max(value, 0));
  const layers = [NETWORK.first, NETWORK.second, NETWORK.last];
  const powers = meter.predict(layers, applyLayer(NETWORK.shift, summary), slots.length, base);

  const variances = new Float32Array(slots.length);
  const bandPowers = BAND_SIZES.map((size, band) => addRow(powers, band, size / 64, variances));
  const variance = bandPowers.reduce((sum, power, band) => sum + (power * BAND_SIZES[band]) / 64, 0);
  const shape = shapeWithinBands(meter, pool, slots, powers);
  return {
    sigma: Math.sqrt(variance),
    ...spreadOverPicture(pool, slots, variances),
    spectrum: shape.map((share, k) => (share * bandPowers[BAND_OF[k]]) / variance),
    frozen: pool.compared ? Math.max(1 - addRow(powers, FRESH_ROW, 0, variances) / variance, 0) : 0,
  };
}

/** Adds a row times `weight` to `sums`, and returns the row's mean. */
function addRow(rows: Float32Array, row: number, weight: number, sums: Float32Array): number {
  let total = 0;
  for (let i = 0; i < sums.length; i++) {
    total += rows[row * ROW_PITCH + i];
    sums[i] += weight * rows[row * ROW_PITCH + i];
  }
  return total / sums.length;
}

/** Each coefficient's power over its band's mean. It is taken from blocks and differences that are mostly noise. */
function shapeWithinBands(meter: Meter, pool: BlockPool, slots: Int32Array, powers: Float32Array): Float32Array {
  // A flat shape counts as one block, for a band in which no block is mostly noise.
  const sums = meter.sums.fill(1);
  for (const [kind, { powers: seen }] of [pool.single, pool.changed].slice(0, pool.compared ? 2 : 1).entries()) {
    for (let i = kind; i < slots.length; i += SHAPE_STEP) {
      for (let band = 0; band < MEAN_BAND; band++) {
        const noise = powers[band * ROW_PITCH + i];
        const all = seen[band][slots[i]];
        const larger = noise > all ? noise : all;
        const likeness = (noise + all - larger) / larger;
        meter.bandWeights[band] = (likeness * likeness) / larger;
      }
      meter.addPowers(pool.powersOf(slots[i]) + kind * POWERS_BYTES);
    }
  }
  const means = new Float32Array(BANDS);
  sums.forEach((sum, k) => (means[BAND_OF[k]] += sum / BAND_SIZES[BAND_OF[k]]));
  return sums.map((sum, k) => sum / means[BAND_OF[k]]);
}
