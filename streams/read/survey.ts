// What can be learnt of a file without decoding it.
import * as ff from 'node-av/constants';
import { UsageError } from '../../kernels/options/errors.js';
import { ratioValue } from '../frames/ratio.js';
import type { Source } from '../frames/source.js';
import { Demuxer, targetOf } from './demuxer.js';
import { locateInput } from './input.js';

/** In seconds from the start of the input, in rising order. */
export interface FrameTimes {
  readonly all: readonly number[];
  readonly keys: readonly number[];
}

/** No codec shows a frame this many places away from where it stores it. */
const MOST_REORDERED = 32;

/** Demuxers that read the one file that they are given. Playlists and the like go on to open others. */
const SELF_CONTAINED =
  'mov,matroska,avi,mpegts,mpeg,mpegvideo,dv,mxf,asf,flv,nut,ogg,ivf,rm,wtv,gif,h264,hevc,m4v,obu,yuv4mpegpipe';

/**
 * Reads through a file's video, from the time of its first decoded frame to the end of its span. It gives nothing if a
 * time is missing or out of order, and so cannot name a place.
 */
export async function readFrameTimes(
  path: string,
  { video, origin, span }: Source,
  from: number,
): Promise<FrameTimes | undefined> {
  const demuxer = await Demuxer.open(targetOf(await locateInput(path)));
  const all: number[] = [];
  const keys: number[] = [];
  try {
    if (demuxer.context.iformat!.flags & ff.AVFMT_NOTIMESTAMPS) return undefined;
    for (let packet; (packet = await demuxer.read());) {
      const { streamIndex, pts, dts, isKeyframe } = packet;
      const isHidden = packet.hasFlags(ff.AV_PKT_FLAG_DISCARD);
      packet.free();
      if (streamIndex !== video.index || isHidden) continue;
      const ticks = pts === ff.AV_NOPTS_VALUE ? dts : pts;
      const time = Number(ticks) * ratioValue(video.timeBase) - origin;
      if (ticks === ff.AV_NOPTS_VALUE || time < (all.at(-MOST_REORDERED) ?? -Infinity)) return undefined;
      all.push(time);
      if (isKeyframe) keys.push(time);
    }
  } finally {
    await demuxer.close();
  }
  const wanted = (times: number[]): number[] =>
    times.filter((time) => time >= from && !span.isAfter(time)).sort((a, b) => a - b);
  return { all: wanted(all), keys: wanted(keys) };
}

/** Refuses a file that could lead its reader to other files, before any of them is opened. */
export async function refuseUnlessSelfContained(path: string): Promise<void> {
  const target = targetOf(await locateInput(path));
  const options = { ...target.options, format_whitelist: SELF_CONTAINED };
  const demuxer = await Demuxer.open({ ...target, options }).catch((error: Error) => {
    // The demuxer has the same words for a format that is not on the list as for a protocol.
    if (!error.message.includes('it refers to an address')) throw error;
    throw new UsageError(`${path} is not a plain video file, and a worker with --root reads no other kind`);
  });
  await demuxer.close();
}
