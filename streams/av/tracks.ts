import * as ff from 'node-av/constants';
import { avGetCodecName, CodecParameters, type Stream } from 'node-av/lib';
import { ratioValue } from '../frames/ratio.js';
import type { Track } from '../frames/source.js';
import { findTag, tagsOf } from './dictionary.js';

function kindOf(stream: Stream): Track['kind'] {
  if (stream.hasDisposition(ff.AV_DISPOSITION_ATTACHED_PIC)) return 'cover art';
  const kinds: Partial<Record<number, Track['kind']>> = {
    [ff.AVMEDIA_TYPE_VIDEO]: 'video',
    [ff.AVMEDIA_TYPE_AUDIO]: 'audio',
    [ff.AVMEDIA_TYPE_SUBTITLE]: 'subtitle',
    [ff.AVMEDIA_TYPE_ATTACHMENT]: 'attachment',
  };
  return kinds[stream.codecpar.codecType] ?? 'data';
}

export function createParameters(fill: (parameters: CodecParameters) => void): CodecParameters {
  const parameters = new CodecParameters();
  parameters.alloc();
  fill(parameters);
  return parameters;
}

export function describeStream(stream: Stream): Track {
  const { index, codecpar, timeBase, disposition, startTime } = stream;
  const { name: trackName, ...tags } = tagsOf(stream);
  const kind = kindOf(stream);
  const name = avGetCodecName(codecpar.codecId);
  const isNamed = name && !['none', 'bin_data'].includes(name);
  return {
    index,
    kind,
    codec: isNamed ? name : (codecpar.codecTag && codecpar.codecTagString) || 'unknown',
    parameters: createParameters((copy) => codecpar.copy(copy)),
    timeBase,
    disposition,
    // MP4 is read with a `name`, but written from a `title`, as other containers are.
    tags: trackName === undefined ? tags : { title: trackName, ...tags },
    id: stream.id,
    start: startTime === ff.AV_NOPTS_VALUE ? undefined : Number(startTime) * ratioValue(timeBase),
  };
}

/** Such as `audio track 2 (flac, deu)`. */
export function nameOf({ kind, index, codec, tags }: Track): string {
  if (kind === 'cover art') return 'the cover art';
  if (kind === 'attachment') return `the attachment ${findTag(tags, 'filename') ?? index}`;
  const language = findTag(tags, 'language') ?? 'und';
  return `${kind} track ${index} (${codec}${language === 'und' ? '' : `, ${language}`})`;
}
