// Writes NAME.clues for each clip named: what the noise network is shown, at some of the fits. `level.py` reads it.
import type { ComparedBlock } from '../../../kernels/steps/noise/blocks.js';
import { BLOCK_CLUES, gatherClues } from '../../../kernels/steps/noise/clues.js';
import { Meter, ROW_PITCH } from '../../../kernels/steps/noise/meter.js';
import { POOL_BYTES, SLOTS } from '../../../kernels/steps/noise/pool.js';
import { Survey } from '../../../kernels/steps/noise/survey.js';
import { isRepeat } from '../../../kernels/steps/scene/scene.js';
import { readClip, viewOf, writeFloats } from './clips.js';

/** Counts of frames kept. */
const RECORDED_FITS = [1, 2, 5, 13, 21];
const BLOCKS_PER_FIT = 192;
const LEAST_BLOCKS = 20;

const meter = new Meter(3 * POOL_BYTES);

for (const name of process.argv.slice(2)) {
  const frames = readClip(name).map(viewOf);
  const survey = new Survey(meter, 3);
  const sites: number[][][] = [[], [], []];
  const parts: number[][] = [];
  frames.forEach((planes, time) => {
    const blocks = survey.measure(planes, frames[time - 1]);
    if (time > 0 && isRepeat(blocks[0] as ComparedBlock[], 0)) return;
    survey.keep(blocks);
    survey.pools.forEach((pool, plane) => {
      for (const { x, y, dx, dy } of survey.sites.slice(0, blocks[plane].length)) {
        sites[plane].push([time, x, y, dx, dy]);
      }
      const slots = pool.pictureSlots();
      if (!RECORDED_FITS.includes(survey.frames) || slots.length < LEAST_BLOCKS) return;
      const { base, context } = gatherClues(pool, slots, planes[plane].shift.x > 0, meter.rows);
      parts.push([plane, base, ...context]);
      for (let i = 0; i < BLOCKS_PER_FIT; i++) {
        const column = Math.floor((i * slots.length) / BLOCKS_PER_FIT);
        const site = sites[plane].findLast((_, serial) => serial % SLOTS === slots[column])!;
        parts.push([...site, ...Array.from({ length: BLOCK_CLUES }, (_, row) => meter.rows[row * ROW_PITCH + column])]);
      }
    });
  });
  writeFloats(`${name}.clues`, parts);
}
