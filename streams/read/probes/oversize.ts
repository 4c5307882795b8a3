// FFmpeg learns an image's size by decoding it, and the binding cannot give that step a limit. So the first packet goes
// to a decoder that is allowed next to no pixels: it reads the header, gives up, and logs the size that it saw.
import * as ff from 'node-av/constants';
import { FormatContext, Packet } from 'node-av/lib';
import { checkPictureSize } from '../../../kernels/chain/processor.js';
import { Decoder } from '../../av/decoder.js';
import { withDictionary } from '../../av/dictionary.js';
import { withLoggedErrors } from '../../av/log.js';
import { describeStream } from '../../av/tracks.js';
import type { DemuxerTarget } from '../demuxer.js';

/** The log does not say which input it speaks of, so each check has a limit of its own, up to this many pixels. */
const LIMITS = 250;
let checks = 0;

async function decodeHeader(context: FormatContext, limit: number): Promise<number> {
  const [stream] = context.streams;
  if (stream?.codecpar.codecType !== ff.AVMEDIA_TYPE_VIDEO || stream.codecpar.width > 0) return 0;
  const decoder = await Decoder.open(describeStream(stream), { max_pixels: limit, threads: 1 }, () => {});
  const packet = new Packet();
  packet.alloc();
  try {
    if ((await context.readFrame(packet)) >= 0) for await (const frame of decoder.decode(packet)) frame.free();
    return 0;
  } finally {
    packet.free();
    decoder.close();
  }
}

/** For an image or a raw stream, which no container gives a size. Any other fault is left for the reader to name. */
export async function refuseIfOversized({ url, options = {} }: DemuxerTarget): Promise<void> {
  const context = new FormatContext();
  const limit = 1 + (checks++ % LIMITS);
  try {
    if ((await withDictionary(options, (o) => context.openInput(url, null, o))) < 0) return;
    const { errors } = await withLoggedErrors(() => decodeHeader(context, limit).catch(() => 0));
    const sizes = errors.map((line) => /Picture size (\d+)x(\d+) exceeds \D+(\d+)/.exec(line));
    const size = sizes.find((match) => Number(match?.[3]) === limit);
    if (size) checkPictureSize({ width: Number(size[1]), height: Number(size[2]) });
  } finally {
    await context.closeInput();
  }
}
