import { defineKernel, tileOf } from '../../engine/kernel.js';
import despeckleWgsl from './despeckle.wgsl';

/**
 * Replaces outliers and copies the rest. A sample is held against the ring of samples `radius` away, whose spread runs
 * from its second lowest to its second highest, and against the aligned frames `before` and `after`. It is:
 * - hot, if it lies beyond the whole ring by more than `threshold` and `hotSpreads` spreads;
 * - sparkle, if it lies beyond the spread and both other frames by more than `threshold` and `sparkleSpreads` spreads;
 * - a blink, if it lies beyond both other frames by more than `threshold` and `blinkMismatches` times their mean
 *   difference from this one on the ring. This finds sparkle on edges and texture, where the spread is wide. It must
 *   also differ from its median by `threshold`, or specks that met in the other two frames would be copied in;
 * - dust, if it lies beyond all within a sample of it in both other frames by more than `threshold` and
 *   `dustMismatches` times the mean difference between the frames on a ring `2 * dustStep` away. Where motion was
 *   missed, or the whole picture flashed, that difference is large.
 *
 * `neighbours` says how many other frames there are. If one, it is given twice. Blinks and dust need two.
 * An outlier becomes the separable median around it, or the median of that and the two frames if they disown it.
 */
export const DESPECKLE = defineKernel({
  name: 'despeckle',
  parameters: {
    source: 'read',
    before: 'read',
    after: 'read',
    result: 'write',
    radius: 'constant',
    neighbours: 'int',
    dustStep: 'int',
    threshold: 'float',
    hotSpreads: 'float',
    sparkleSpreads: 'float',
    blinkMismatches: 'float',
    dustMismatches: 'float',
  },
  extent: ({ result }) => result,
  shader: () => ({ wgsl: despeckleWgsl, tile: tileOf(1) }),
  cpuTile: { width: 256, height: 48 },
});

/**
 * Set so that real footage, fine print included, loses under one sample in a thousand. A lens blurs real detail, so it
 * never stands out as a hot pixel does.
 */
export const MARGINS = { hotSpreads: 1, sparkleSpreads: 0.5, blinkMismatches: 2.5, dustMismatches: 2 };
