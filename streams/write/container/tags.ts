import { lastingTags } from '../../av/dictionary.js';
import type { Frame } from '../../frames/frame.js';
import type { Tags } from '../../frames/source.js';
import type { Container } from './containers.js';
import { spellLanguage } from './languages.js';
import { advanceTimeCode } from './timecode.js';
import type { Timeline } from './timeline.js';

/** Gives the function that makes the tags of the input, or of one of its tracks, true of this output. */
export function tagRewriter(
  { stream }: Frame,
  container: Container,
  { from, origin }: Timeline,
): (tags?: Tags) => Tags {
  const { source, frameRate } = stream;
  const skipped = Math.max(from - (source?.video.start ?? origin), 0);
  const rewrite = (key: string, value: string): string => {
    if (key === 'timecode') return advanceTimeCode(value, skipped, source?.frameRate ?? frameRate, frameRate);
    return key === 'language' ? spellLanguage(value, container.muxer) : value;
  };
  return (tags = {}) =>
    Object.fromEntries(
      Object.entries(lastingTags(tags)).map(([key, value]) => [key, rewrite(key.toLowerCase(), value)]),
    );
}
