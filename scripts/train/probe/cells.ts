// Writes NAME.cells for each clip named: for some frames, the U-Net's clues and the result of `best`. `unet.py` reads it.
import { writeFileSync } from 'node:fs';
import { mixerForRgb } from '../../../kernels/denoise/colour-space.js';
import { gatherClues } from '../../../kernels/denoise/learned/clues.js';
import { CHANNELS, CLUES, STAGES } from '../../../kernels/denoise/learned/kernels.js';
import { Neighbours } from '../../../kernels/denoise/learned/neighbours.js';
import { PRESETS } from '../../../kernels/denoise/presets.js';
import { SpatialFilter } from '../../../kernels/denoise/spatial.js';
import { layersOf } from '../../../kernels/engine/image.js';
import { createSurface } from '../../../kernels/engine/surface.js';
import { halved } from '../../../kernels/steps/motion/estimator.js';
import { TO_OPPONENT } from '../../../kernels/steps/planes/opponent.js';
import { unpack } from '../../../kernels/steps/samples/kernels.js';
import { LumaChromaObserver } from '../../../kernels/steps/scene/observer.js';
import type { FusedFrame } from '../../../kernels/steps/temporal/forward.js';
import { LookAheadFilter } from '../../../kernels/steps/temporal/look-ahead.js';
import { readClip } from './clips.js';
import { openWorkspace } from './workspace.js';

/** These, and each clip's last. Two follow each other, so that flicker can be seen. */
const RECORDED_FRAMES = [0, 3, 6, 7, 9, 12, 16];
/** Both are stored as 16-bit whole numbers. */
const [CLUE_GAIN, SAMPLE_GAIN] = [512, 64];

for (const name of process.argv.slice(2)) {
  const pictures = readClip(name);
  const { format } = pictures[0];
  const { workspace, read } = openWorkspace();
  const input = createSurface(workspace, format);
  const enter = mixerForRgb(workspace, format, TO_OPPONENT);
  const temporal = new LookAheadFilter(workspace, format, PRESETS.best, PRESETS.best.lookAhead);
  const spatial = new SpatialFilter(workspace, format, PRESETS.best);
  const neighbours = new Neighbours(workspace, format);
  const observer = new LumaChromaObserver();
  const [stages, clues] = [STAGES * CHANNELS, CLUES].map((layers) => workspace.createImage(halved(format), layers));
  const parts: Float32Array[] = [];
  let finished = 0;

  async function record(fused?: FusedFrame): Promise<void> {
    const frame = neighbours.push(fused && { ...fused, filtered: spatial.apply(fused) });
    const isWanted = frame && (RECORDED_FRAMES.includes(finished++) || !fused);
    if (isWanted) gatherClues(workspace, frame, 0, { stages, clues });
    await workspace.submit();
    if (!isWanted) return;
    parts.push(read(clues).map((clue) => Math.round(CLUE_GAIN * clue)));
    parts.push(read(layersOf(stages, 0, CHANNELS)).map((sample) => Math.round(SAMPLE_GAIN * sample)));
  }

  for (const picture of pictures) {
    unpack(workspace, workspace.upload(picture), input);
    const fused = temporal.push(enter(input), observer.observe(picture), [1, 1]);
    await (fused ? record(fused) : workspace.submit());
  }
  for (let frame; (frame = temporal.drain());) await record(frame);
  await record();
  workspace.close();
  writeFileSync(`${name}.cells`, Buffer.concat(parts.map((part) => new Uint8Array(new Int16Array(part).buffer))));
}
