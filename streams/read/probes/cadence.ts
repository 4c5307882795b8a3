// A container's frame rate is often a guess, and its clock may be too coarse for it. The packets' times settle both.
import * as ff from 'node-av/constants';
import type { Stream } from 'node-av/lib';
import type { VideoStream } from '../../frames/frame.js';
import {
  HALF_FIELD,
  isNear,
  MOST_ROUNDING,
  NTSC_FIELD,
  NTSC_FILM,
  NTSC_VIDEO,
  USUAL_RATES,
} from '../../frames/rates.js';
import { inverse, nearestRatio, type Ratio, ratioValue } from '../../frames/ratio.js';
import { Demuxer, type DemuxerTarget } from '../demuxer.js';

export type Cadence = Pick<VideoStream, 'frameRate' | 'grid' | 'peakRate'>;

/** Containers with no stated rate report their clock's instead, which is far above this. */
const HIGHEST_LIKELY_RATE = 300;
/** Enough to tell 30 from 29.97 on a clock of milliseconds. */
const SAMPLE_PACKETS = 96;
const SAMPLE_BYTES = 64 << 20;
const FEWEST_TIMES = 6;
/** Packets at the ends of a sample, whose neighbours in time may lie outside it. */
const RAGGED = 8;
/** Shares of a disc to look at besides its start, which is often a logo at the video rate. */
const DISC_PLACES = [0.2, 0.4, 0.6, 0.8];
/** The share of a film's gaps that edits may put out of turn. */
const CADENCE_BREAKS = 0.03;
const EXACT = 1e-7;

export function statedRate({ avgFrameRate: average, rFrameRate: base }: Stream): Ratio {
  const likely = [average, base].find((rate) => rate.num > 0 && ratioValue(rate) <= HIGHEST_LIKELY_RATE);
  const { num, den } = isNear(average, base) ? base : (likely ?? { num: 30, den: 1 });
  return { num, den };
}

/** The times of the next frames in order, in seconds. */
async function sampleTimes(demuxer: Demuxer, index: number, fromStart: boolean): Promise<number[]> {
  const [shown, decoded]: bigint[][] = [[], []];
  let packet;
  for (let bytes = 0; shown.length < SAMPLE_PACKETS && bytes < SAMPLE_BYTES && (packet = await demuxer.read());) {
    if (packet.streamIndex === index) {
      shown.push(packet.pts);
      decoded.push(packet.dts);
    }
    bytes += packet.size;
    packet.free();
  }
  const ticks = (shown.includes(ff.AV_NOPTS_VALUE) ? decoded : shown).filter((time) => time !== ff.AV_NOPTS_VALUE);
  const tick = ratioValue(demuxer.streams[index].timeBase);
  const times = ticks.map((time) => Number(time) * tick).sort((a, b) => a - b);
  return times.slice(fromStart ? 0 : RAGGED, packet ? -RAGGED : undefined);
}

/** By how many seconds the times stray from an even rate, between the earliest and the latest. */
function spread(times: readonly number[], rate: Ratio): number {
  const errors = times.map((time, i) => time - i / ratioValue(rate));
  return Math.max(...errors) - Math.min(...errors);
}

/** Gives nothing where the rate truly varies. */
function fit(times: readonly number[], stated: Ratio): Cadence | undefined {
  if (times.length < FEWEST_TIMES || times[0] === times.at(-1)) return undefined;
  if (spread(times, stated) < EXACT) return { frameRate: stated };
  const mean = nearestRatio((times.length - 1) / (times.at(-1)! - times[0]), 1001);
  const usual = USUAL_RATES.toSorted((a, b) => spread(times, a) - spread(times, b))[0];
  // Matroska's 59.94 comes back as 19001/317.
  const rates = [USUAL_RATES.find((rate) => isNear(rate, stated, 1e-5)) ?? stated, usual, mean];
  const even = rates.find((rate) => spread(times, rate) <= MOST_ROUNDING);
  if (even) return { frameRate: even, grid: spread(times, even) < EXACT ? undefined : inverse(even) };
  const steady = rates.find((rate) => spread(times, rate) <= 0.5 / ratioValue(rate));
  return steady && { frameRate: steady };
}

/** Film on a disc has gaps of three fields and two in turn, and video has only two. Gives nothing if there is no film. */
function fitPulldown(samples: readonly (readonly number[])[]): Cadence | undefined {
  const gaps = samples.flatMap((times) => times.slice(1).map((time, i) => time - times[i]));
  const [short, long] = [2, 3].map(
    (fields) => gaps.filter((gap) => Math.abs(gap - fields * NTSC_FIELD) < MOST_ROUNDING).length,
  );
  const breaks = CADENCE_BREAKS * gaps.length + samples.length;
  if (long <= breaks || long > short + breaks || short + long < gaps.length - breaks) return undefined;
  const [film, video] = [2 * long, short - long];
  return {
    frameRate: film >= video ? NTSC_FILM : NTSC_VIDEO,
    grid: HALF_FIELD,
    peakRate: video > breaks ? NTSC_VIDEO : undefined,
  };
}

async function sampleDisc(demuxer: Demuxer, index: number, bytes: number): Promise<number[][]> {
  const { context, hasLooseClock } = demuxer;
  const [length, flag] = hasLooseClock ? [bytes, ff.AVSEEK_FLAG_BYTE] : [Number(context.duration), undefined];
  const samples: number[][] = [];
  for (const share of length > 0 ? DISC_PLACES : []) {
    if ((await context.seekFrame(-1, BigInt(Math.round(share * length)), flag)) < 0) break;
    samples.push(await sampleTimes(demuxer, index, false));
  }
  return samples;
}

/** Opens a file again, so that the answer is the same wherever its frames are being read. */
export async function measureCadence(target: DemuxerTarget, bytes: number, video: Stream): Promise<Cadence> {
  const stated = statedRate(video);
  const demuxer = await Demuxer.open(target);
  try {
    const times = await sampleTimes(demuxer, video.index, true);
    const head = fit(times, stated);
    const mayBeNtsc = !head || isNear(head.frameRate, NTSC_VIDEO) || isNear(head.frameRate, NTSC_FILM);
    const mayBeDisc = mayBeNtsc && video.codecpar.codecId === ff.AV_CODEC_ID_MPEG2VIDEO;
    const film = fitPulldown([times, ...(mayBeDisc ? await sampleDisc(demuxer, video.index, bytes) : [])]);
    if (film) return film;
    // MP4's average is counted over the whole file, which a sample cannot better.
    return head && (isNear(head.frameRate, stated) || !demuxer.container.startsWith('mov'))
      ? head
      : { frameRate: stated };
  } finally {
    await demuxer.close();
  }
}
