import {
  Conversion,
  getFirstEncodableVideoCodec,
  MATROSKA,
  MkvOutputFormat,
  MovOutputFormat,
  Mp4OutputFormat,
  NullTarget,
  Output,
  QTFF,
  Quality,
  StreamTarget,
  VideoSample,
  VideoSampleSink,
  VideoSampleSource,
  WEBM,
  WebMOutputFormat,
  type OutputFormat,
  type StreamTargetChunk,
  type VideoCodec,
} from 'mediabunny';
import { makeFrame, type Shot } from '../denoiser/frames.js';
import { clamp } from '../dom.js';
import { labelColour } from './colour-labels.js';
import { NeedsCommandError, type VideoFile } from './video-file.js';

/** Those that play in most places come first. */
const CODECS: VideoCodec[] = ['avc', 'vp9', 'av1', 'hevc', 'vp8'];
/**
 * The video gets the bit rate that it came with, within these bounds in bits a pixel. A browser's encoder is weak, and at
 * an ordinary rate it smears the faint detail that denoising has saved.
 */
const LEAST_BITS = 0.15;
const MOST_BITS = 1;
/** Enough to span a few key frames. */
const PACKETS_MEASURED = 300;
const CHUNK_BYTES = 4 << 20;

/** The input's own container can hold its sound as it is. */
async function formatFor({ input }: VideoFile): Promise<OutputFormat> {
  const format = await input.getFormat();
  if (format === WEBM) return new WebMOutputFormat();
  if (format === MATROSKA) return new MkvOutputFormat();
  return format === QTFF ? new MovOutputFormat() : new Mp4OutputFormat();
}

function copySound({ input, start }: VideoFile, output: Output): Promise<Conversion> {
  const only = { tracks: 'all', video: { discard: true }, copy: { mode: 'forced' } } as const;
  return Conversion.init({ input, output, ...only, trim: { start }, composable: true, showWarnings: false });
}

/** Firefox turns every video into RGB as if its range were limited. */
async function misreadsRange({ track }: VideoFile): Promise<boolean> {
  if (!(await track.getColorSpace()).fullRange) return false;
  const sample = await new VideoSampleSink(track).getSample(await track.getFirstTimestamp());
  sample?.close();
  return sample?.colorSpace.fullRange === false;
}

/** What saving will give, told before it starts. */
export interface Outlook {
  /** With its dot. */
  readonly extension: string;
  readonly mimeType: string;
  /** What this very file will lose, a sentence each. */
  readonly losses: readonly string[];
}

export async function foresee(video: VideoFile): Promise<Outlook> {
  const { input, track } = video;
  const format = await formatFor(video);
  const { discardedTracks } = await copySound(video, new Output({ format, target: new NullTarget() }));
  const isOdd = ((await track.getCodedWidth()) | (await track.getCodedHeight())) % 2 === 1;
  const losses = Object.entries({
    'A sound track is in a format that this page cannot copy, and will be left out.': discardedTracks.some(
      (discarded) => discarded.track.isAudioTrack(),
    ),
    'Only one of this file’s video tracks will be saved.': (await input.getVideoTracks()).length > 1,
    'This video is HDR, and will be saved in standard range.': await track.hasHighDynamicRange(),
    'This browser misreads full-range video, and will raise its contrast.': await misreadsRange(video),
    'The picture has an odd size, and will lose its last row or column.': isOdd,
  }).flatMap(([loss, holds]) => (holds ? [loss] : []));
  return { extension: format.fileExtension, mimeType: format.mimeType, losses };
}

/** Encodes pictures and copies the sound beside them. The bytes gather until they are taken. */
export class Writer {
  private constructor(
    private readonly output: Output,
    private readonly pictures: VideoSampleSource,
    private readonly sound: Conversion,
    private readonly chunks: StreamTargetChunk[],
  ) {}

  static async open(video: VideoFile, { picture, colorSpace }: Shot): Promise<Writer> {
    const { input, track } = video;
    const { width, height } = picture.format;
    const format = await formatFor(video);
    const fitting = CODECS.filter((codec) => format.getSupportedVideoCodecs().includes(codec));
    const { averageBitrate, averagePacketRate } = await track.computePacketStats(PACKETS_MEASURED);
    const pixelRate = width * height * (averagePacketRate || 1);
    const bitrate = Math.ceil(clamp(averageBitrate, LEAST_BITS * pixelRate, MOST_BITS * pixelRate));
    const quality = new Quality({ bitrate });
    const codec = await getFirstEncodableVideoCodec(fitting, { width, height, quality });
    if (!codec) throw new NeedsCommandError(`this browser cannot encode video of ${width}×${height}`);

    const chunks: StreamTargetChunk[] = [];
    const sink = new WritableStream<StreamTargetChunk>({ write: (chunk) => void chunks.push(chunk) });
    const output = new Output({ format, target: new StreamTarget(sink, { chunked: true, chunkSize: CHUNK_BYTES }) });
    const pictures = new VideoSampleSource({
      codec,
      quality,
      sizeChangeBehavior: 'contain',
      onEncodedPacket: labelColour(colorSpace),
    });
    output.addVideoTrack(pictures, {
      rotation: await track.getRotation(),
      flip: await track.getFlip(),
      languageCode: await track.getLanguageCode(),
      name: (await track.getName()) ?? undefined,
    });
    const sound = await copySound(video, output);
    // Raw tags belong to the input's container, and describe its encoder.
    output.setMetadataTags({ ...(await input.getMetadataTags()), raw: undefined });
    await output.start();
    return new Writer(output, pictures, sound, chunks);
  }

  async add(shot: Shot): Promise<void> {
    const sample = new VideoSample(makeFrame(shot));
    await this.pictures.add(sample).finally(() => sample.close());
    await this.sound.execute({ until: shot.timestamp / 1e6 });
  }

  async finish(): Promise<void> {
    this.pictures.close();
    await this.sound.execute();
    await this.output.finalize();
  }

  takeChunks(): StreamTargetChunk[] {
    return this.chunks.splice(0);
  }

  /** Frees the encoder, unless the file is finished. */
  async close(): Promise<void> {
    if (this.output.state === 'started') await Promise.all([this.sound.cancel(), this.output.cancel()]);
  }
}
