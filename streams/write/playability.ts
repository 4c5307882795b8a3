import * as ff from 'node-av/constants';
import type { CodecParameters } from 'node-av/lib';
import { nameOfPixelFormat, planarLayout, planarTwin } from '../av/pixel-formats.js';
import { describeSamples } from '../frames/wording.js';
import type { Container } from './container/containers.js';
import type { TrackPlan } from './tracks/track-plans.js';

/** The most bits that browsers and phones are reported to decode, and then only in 4:2:0. */
const PLAYED_DEPTHS: Partial<Record<number, { name: string; depth: number }>> = {
  [ff.AV_CODEC_ID_H264]: { name: 'H.264', depth: 8 },
  [ff.AV_CODEC_ID_HEVC]: { name: 'HEVC', depth: 10 },
};
/** Sound in MP4 that the common browsers leave silent. */
const UNPLAYED_SOUND = /^(pcm_|e?ac3$|dts$|truehd$|mp2$)/;

function unplayedVideo({ codecId, format }: CodecParameters): string[] {
  const played = PLAYED_DEPTHS[codecId];
  const layout = played && planarLayout(planarTwin(nameOfPixelFormat(format)));
  if (!played || !layout || (layout.subsampling === '4:2:0' && layout.depth <= played.depth)) return [];
  return [`${describeSamples(layout)} ${played.name}`];
}

/** A warning for an MP4 that many players would refuse, or nothing. MOV is for editors, which take any sound. */
export function playbackWarning(
  container: Container,
  video: CodecParameters,
  tracks: readonly TrackPlan[],
): string | undefined {
  if (container.family !== 'mp4') return undefined;
  const copied = container.muxer === 'mp4' ? tracks.filter(({ audio }) => !audio).map(({ track }) => track.codec) : [];
  const sound = new Set(copied.filter((codec) => UNPLAYED_SOUND.test(codec)).map((codec) => `${codec} sound`));
  const parts = [...unplayedVideo(video), ...sound];
  if (parts.length === 0) return undefined;
  return `some browsers and players refuse ${parts.join(' and ')}; --compatible writes an MP4 that plays everywhere`;
}
