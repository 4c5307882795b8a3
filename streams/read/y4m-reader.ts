import { checkPictureSize } from '../../kernels/chain/processor.js';
import { takeBytes } from '../../kernels/picture/spare-bytes.js';
import type { Frame, VideoStream } from '../frames/frame.js';
import { Gate } from '../frames/gate.js';
import { packedLength, viewPacked } from '../frames/planes.js';
import { inverse, ratioValue } from '../frames/ratio.js';
import { atTime, failure } from '../frames/wording.js';
import { type ByteSource, openByteSource } from '../y4m/bytes.js';
import { parseY4mHeader } from '../y4m/header.js';
import type { Input } from './input.js';
import type { ReadOptions } from './reader.js';

const MARKER = 'FRAME';
/** Far longer than any real header, and short enough to give up quickly on something that is not Y4M. */
const LONGEST_LINE = 1024;

/** Fills `target`, unless the input ends first, and says how many bytes came. */
async function readFully(bytes: ByteSource, target: Uint8Array): Promise<number> {
  let filled = 0;
  while (filled < target.length) {
    const length = await bytes.read(target.subarray(filled));
    if (length === 0) break;
    filled += length;
  }
  return filled;
}

/** Reads no further than the line's end, so that samples can go straight into their own buffer. */
async function readLine(bytes: ByteSource, shortest: number): Promise<string> {
  const line = Buffer.alloc(LONGEST_LINE);
  let length = await readFully(bytes, line.subarray(0, shortest));
  while (length > 0 && length < LONGEST_LINE && line[length - 1] !== 0x0a) {
    if ((await bytes.read(line.subarray(length, length + 1))) === 0) break;
    length++;
  }
  return line.toString('latin1', 0, length);
}

async function* readFrames(bytes: ByteSource, input: Input, { span, warn }: ReadOptions): AsyncGenerator<Frame> {
  const firstLine = await readLine(bytes, 'YUV4MPEG2 W1 H1\n'.length);
  if (!firstLine) throw new Error('it is empty');
  const { format, hasAlpha, fields, frameRate, pixelAspect, colour } = parseY4mHeader(firstLine.trimEnd());
  checkPictureSize(format);
  const length = packedLength(format, hasAlpha);
  const timeBase = inverse(frameRate);
  const duration = ratioValue(timeBase);
  const file = input.kind === 'file' ? input : undefined;
  const total = file && Math.floor((file.bytes - firstLine.length) / (MARKER.length + 1 + length)) * duration;
  const facts = {
    frameRate,
    pixelAspect,
    colour,
    timeBase,
    rotation: 0,
    path: file?.path,
    input: file && { name: file.name },
  };
  const stream: VideoStream = { ...facts, duration: span.lengthOf(total), gate: new Gate() };

  for (let index = 0; !span.isAfter(index * duration); index++) {
    const time = index * duration;
    const marker = await readLine(bytes, MARKER.length + 1);
    if (!marker) return;
    const samples = takeBytes(length);
    if (!MARKER.startsWith(marker.slice(0, MARKER.length))) {
      return warn(`${input.name} is damaged ${atTime(time)}: nothing from frame ${index + 1} on could be read`);
    }
    if ((await readFully(bytes, samples)) < length) {
      return warn(`${input.name} is truncated ${atTime(time)}: frame ${index + 1} is incomplete and was left out`);
    }
    if (!span.isBefore(time)) yield { ...viewPacked(samples, format, hasAlpha), time, duration, fields, stream };
  }
}

export async function* readY4m(input: Input, options: ReadOptions): AsyncGenerator<Frame> {
  let bytes: ByteSource | undefined;
  try {
    bytes = await openByteSource(input.kind === 'file' ? input.path : undefined, options.signal);
    yield* readFrames(bytes, input, options);
  } catch (error) {
    throw failure(`cannot read ${input.name}`, error);
  } finally {
    await bytes?.close();
  }
}
