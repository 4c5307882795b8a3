import { BlobSource, Input, MATROSKA, MP4, MPEG_TS, QTFF, WEBM, type InputVideoTrack } from 'mediabunny';

/** Videos in wrappings that the command reads and this page does not. */
const OTHER_VIDEOS = /\.(avi|wmv|asf|flv|mpe?g|m2v|vob|mxf|dv|ogv|rm|rmvb|y4m|ivf|gif|h?26[45]|hevc|mjpe?g)$/i;

const HD_WIDTH = 1280;
const SD_HEIGHT = 576;

/** A video that only the command can denoise. The name is how the page knows. */
export class NeedsCommandError extends Error {
  override readonly name = 'NeedsCommandError';
}

export interface VideoFile {
  readonly input: Input;
  readonly track: InputVideoTrack;
  /** Seconds on the file's own clock: where its first track starts, and where the video ends. */
  readonly start: number;
  readonly end: number;
  /** Labels for the frames, in place of the browser's. */
  readonly colorSpace?: VideoColorSpaceInit;
}

/** Rejects with one line that names the file. */
export async function openVideoFile(file: File): Promise<VideoFile> {
  const name = `“${file.name}”`;
  const input = new Input({ source: new BlobSource(file), formats: [MP4, QTFF, MATROSKA, WEBM, MPEG_TS] });
  if (file.size === 0) throw new Error(`${name} is empty`);
  if (!(await input.canRead().catch(() => false))) {
    if (OTHER_VIDEOS.test(file.name)) throw new NeedsCommandError(`this page cannot read the format of ${name}`);
    throw new Error(`${name} is not a video that this page can read`);
  }
  const damaged = (): never => {
    throw new Error(`${name} is damaged or cut short`);
  };
  if ((await input.getTracks().catch(damaged)).length === 0) damaged();
  const track = await input.getPrimaryVideoTrack();
  if (!track) throw new Error(`${name} has no video in it`);
  if (typeof VideoDecoder !== 'function') {
    throw new NeedsCommandError('browsers decode files only with WebCodecs, on localhost or over HTTPS');
  }
  if (!(await track.canDecode())) {
    const codec = (await track.getCodec())?.replace('avc', 'H.264').toUpperCase();
    throw new NeedsCommandError(`this browser cannot decode the ${codec ? `${codec} ` : ''}video in ${name}`);
  }
  const [first, end] = await Promise.all([input.getFirstTimestamp(), track.computeDuration()]).catch(damaged);
  // WebCodecs calls all unlabelled video BT.709, where players take a small picture for BT.601.
  const isSmall = (await track.getCodedWidth()) < HD_WIDTH && (await track.getCodedHeight()) <= SD_HEIGHT;
  const colorSpace = isSmall && !(await track.getColorSpace()).matrix ? { matrix: 'smpte170m' as const } : undefined;
  // What lies before zero is there to be left out: an encoder's run-in, or the part that an edit has cut off.
  return { input, track, start: Math.max(first, 0), end, colorSpace };
}
