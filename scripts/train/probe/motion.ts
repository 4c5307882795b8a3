// Writes NAME.motion for each clip named: for each frame, what the host observes and the motion both ways. `chain.py` reads it.
import { ForwardFilter, type FusedFrame } from '../../../kernels/steps/temporal/forward.js';
import { mixerForRgb } from '../../../kernels/denoise/colour-space.js';
import { PRESETS } from '../../../kernels/denoise/presets.js';
import { createSurface } from '../../../kernels/engine/surface.js';
import { describeNoise } from '../../../kernels/steps/advice/context.js';
import { createField } from '../../../kernels/steps/motion/estimator.js';
import { coarseness } from '../../../kernels/steps/noise/model.js';
import { TO_OPPONENT } from '../../../kernels/steps/planes/opponent.js';
import { unpack } from '../../../kernels/steps/samples/kernels.js';
import { invertExposure } from '../../../kernels/steps/scene/exposure.js';
import { LumaChromaObserver } from '../../../kernels/steps/scene/observer.js';
import { FUSED_NOISE_SHARE } from '../../../kernels/steps/temporal/look-ahead.js';
import { readClip, writeFloats } from './clips.js';
import { openWorkspace } from './workspace.js';

for (const name of process.argv.slice(2)) {
  const pictures = readClip(name);
  const { format } = pictures[0];
  const { workspace, read } = openWorkspace();
  const input = createSurface(workspace, format);
  const enter = mixerForRgb(workspace, format, TO_OPPONENT);
  const forward = new ForwardFilter(workspace, format, PRESETS.balanced);
  const back = createField(workspace, format);
  const observer = new LumaChromaObserver();
  const parts: ArrayLike<number>[] = [];
  let before: FusedFrame | undefined;
  for (const picture of pictures) {
    const observation = observer.observe(picture);
    const { kind, noise, exposure, renewal } = observation;
    unpack(workspace, workspace.upload(picture), input);
    const frame = forward.push(enter(input), observation, [1, 1]);
    const variance = FUSED_NOISE_SHARE * noise[0].sigma ** 2;
    if (before) forward.estimator!.estimate(before.pyramid, frame.pyramid, invertExposure(exposure[0]), variance, back);
    before = frame;
    await workspace.submit();
    parts.push([Number(kind === 'start'), Number(kind === 'repeat'), ...describeNoise(noise, renewal)]);
    noise.forEach((plane, i) => {
      const figures = [plane.sigma ** 2, plane.frozen, coarseness(plane), exposure[i].gain, exposure[i].offset];
      parts.push(figures, plane.curve, plane.places, plane.spectrum);
    });
    for (const field of [forward.field, back]) parts.push(read(field).map((step) => (kind === 'next' ? step : 0)));
  }
  workspace.close();
  writeFloats(`${name}.motion`, parts);
}
