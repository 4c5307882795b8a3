// What the command says when a job is done.
import { count } from '../streams/frames/wording.js';
import { qualityOf } from '../streams/write/video/qualities.js';
import type { Report } from './report.js';
import { formatBytes } from './terminal.js';

/** `denoise` measures RGB as brightness and two colour differences. The other filters measure the planes as they are. */
function planeNames({ input, settings }: Report): string {
  const measuring = settings.filters.find(({ options }) => 'strength' in options);
  return input.format.model === 'rgb' && measuring?.filter !== 'denoise' ? 'GBR' : 'YUV';
}

/** Past this share of a job's time, frames were all but always waiting for the encoder. */
const ENCODER_BOUND = 0.8;
/** A shorter job is over before a queue can form. */
const LEAST_FRAMES_FOR_PACE = 20;
/** An output of this many times the input's size, and at least this many bytes, is worth a word. */
const SWOLLEN = { ratio: 1.5, bytes: 1e6 };
/** The steps of crf that about halve a file. */
const HALVING_STEPS: Partial<Record<string, number>> = { libx264: 6, libx265: 6, 'libvpx-vp9': 10, libsvtav1: 10 };

function paceOf({ output, frames, timings }: Report): string | undefined {
  const isBound = timings.encoderSeconds > ENCODER_BOUND * (timings.seconds - timings.firstFrameSeconds);
  if (!isBound || frames.written < LEAST_FRAMES_FOR_PACE) return undefined;
  return output.codec === 'rawvideo' ? 'writing set the pace' : `${output.codec} set the pace, not the denoiser`;
}

/** The default quality hides the encoder's own errors, whatever the input's. So a thinly coded file grows. */
export function sizeAdvice({ input, output, settings }: Report): string | undefined {
  const [steps, ratio] = [HALVING_STEPS[output.codec], output.bytes / (input.bytes ?? Infinity)];
  const isOurs = settings.crf === null && settings.encoderOptions === null && settings.compare === null;
  if (!steps || !isOurs || ratio < SWOLLEN.ratio || output.bytes < SWOLLEN.bytes) return undefined;
  const { crf, range } = qualityOf(output.codec)!;
  const nearer = Math.min(crf + Math.round(steps * Math.log2(ratio)), range[1]);
  return `note: the output is ${ratio.toFixed(1)} times the input's size; --crf ${nearer} would bring it near, at some cost in detail`;
}

export function closingLine(report: Report): string {
  const { input, output, noise, frames, timings } = report;
  const speed = `${count(frames.written, 'frame')} in ${timings.seconds.toFixed(1)} s (${timings.framesPerSecond.toFixed(1)} frames/s)`;
  const levels = noise?.map((sigma, i) => `${planeNames(report)[i]} ${sigma.toFixed(1)}`);
  const sizes = `${input.bytes === null ? '' : `${formatBytes(input.bytes)} -> `}${formatBytes(output.bytes)}`;
  return `done: ${[levels && `noise ${levels.join(' ')}`, speed, paceOf(report), sizes].filter(Boolean).join('; ')}`;
}
