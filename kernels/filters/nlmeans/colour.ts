import { layersOf } from '../../engine/image.js';
import { createSurface, planesOf, type Surface } from '../../engine/surface.js';
import type { Workspace } from '../../engine/workspace.js';
import { chromaShift, planeSizes, type Picture, type PictureFormat } from '../../picture/picture.js';
import { ChannelCorrelation } from '../../steps/noise/correlation.js';
import { copySurface, mixPlanes, SHRINK } from '../../steps/planes/kernels.js';
import { SearchWindow, type WindowSettings } from './window.js';

/** How the planes are weighed. It keeps a copy of each frame of the time window in a numbered slot. */
export interface ColourMode {
  store(slot: number, input: Surface, source: Picture): void;
  /** Filters the frame in the slot `centre` with candidates from `slots`. */
  filter(centre: number, slots: readonly number[], sigmas: readonly number[], strength: number): Surface;
}

/** Keeps the weights finite where there is no noise, or the strength is 0. Only equal patches then match. */
const LEAST_SIGMA = 1e-4;

export function separatePlanes(
  workspace: Workspace,
  format: PictureFormat,
  settings: WindowSettings,
  slotCount: number,
): ColourMode {
  const result = createSurface(workspace, format);
  const windows = planeSizes(format).map((size) => new SearchWindow(workspace, size, 1, settings, format.depth === 8));
  const frames = Array.from({ length: slotCount > 1 ? slotCount : 0 }, () => createSurface(workspace, format));
  return {
    store(slot, input) {
      if (slotCount > 1) copySurface(workspace, input, frames[slot]);
      else frames[slot] = input;
    },
    filter(centre, slots, sigmas, strength) {
      planesOf(result).forEach((plane, i) => {
        const planes = frames.map((frame) => ({ values: planesOf(frame)[i], guide: planesOf(frame)[i] }));
        const candidates = slots.map((slot) => planes[slot]);
        windows[i].average(planes[centre], candidates, Math.max(sigmas[i] * strength, LEAST_SIGMA), plane);
      });
      return result;
    },
  };
}

/** One weight for all three planes, at full size, from a guide in which their noises are independent and of unit size. */
export function jointPlanes(
  workspace: Workspace,
  format: PictureFormat,
  settings: WindowSettings,
  slotCount: number,
): ColourMode {
  const identity = Float32Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1);
  const correlation = new ChannelCorrelation();
  const window = new SearchWindow(workspace, format, 3, settings);
  const frames = Array.from({ length: slotCount }, () => workspace.createImage(format, 3));
  const guides = Array.from({ length: slotCount }, () => workspace.createImage(format, 3));
  const averaged = workspace.createImage(format, 3);
  const chroma = workspace.createImage(planeSizes(format)[1], 2);
  const shift = chromaShift(format);
  const planesIn = (slot: number): Surface => ({
    format: { ...format, subsampling: '4:4:4' },
    images: [layersOf(frames[slot], 0), layersOf(frames[slot], 1, 2)],
  });
  return {
    store(slot, input, source) {
      correlation.measure(source);
      mixPlanes(workspace, input, identity, frames[slot]);
    },
    filter(centre, slots, sigmas, strength) {
      // Every guide is made again, because distances only mean something if all share one matrix.
      const whitening = correlation.whitening(sigmas.map((sigma) => Math.max(sigma * strength, LEAST_SIGMA)));
      for (const slot of slots) mixPlanes(workspace, planesIn(slot), whitening, guides[slot]);
      const candidates = slots.map((slot) => ({ values: frames[slot], guide: guides[slot] }));
      window.average({ values: frames[centre], guide: guides[centre] }, candidates, 1, averaged);
      workspace.run(SHRINK, { source: layersOf(averaged, 1, 2), result: chroma, shiftX: shift.x, shiftY: shift.y });
      return { format, images: [layersOf(averaged, 0), chroma] };
    },
  };
}
