import { avGetCodecName, Codec } from 'node-av/lib';
import type { FFEncoderCodec } from 'node-av/constants';
import { planarLayout, planarTwin } from '../../av/pixel-formats.js';
import type { Frame } from '../../frames/frame.js';
import type { Warn } from '../../frames/warnings.js';
import { describeSamples } from '../../frames/wording.js';
import type { Container } from '../container/containers.js';
import type { EncodeOptions } from '../writer.js';
import { chooseEncoder } from './encoder-settings.js';
import { VideoEncoder } from './video-encoder.js';

/** A maker's own interface comes before the general one. */
const INTERFACES = ['videotoolbox', 'nvenc', 'qsv', 'amf', 'vaapi'];

function hardwareEncodersFor(software: Codec): string[] {
  const names = INTERFACES.map((suffix) => `${avGetCodecName(software.id)}_${suffix}`);
  return names.filter((name) => Codec.findEncoderByName(name as FFEncoderCodec));
}

/** Encodes one frame, and says what kind of samples it became. */
async function tryEncoder(first: Frame, container: Container, options: EncodeOptions): Promise<string> {
  const encoder = new VideoEncoder(first, container, 0, options, () => {});
  try {
    const packets = [...(await encoder.encode(first)), ...(await encoder.flush())];
    for (const packet of packets) packet.free();
    if (packets.length === 0) throw new Error(`${encoder.name} gave nothing back`);
    const layout = planarLayout(planarTwin(encoder.conformer.pixelFormat))!;
    return describeSamples({ ...first.format, ...layout }) + (layout.hasAlpha ? ' with alpha' : '');
  } finally {
    encoder.close();
  }
}

/**
 * Under `hardware: 'auto'`, names in the options the first candidate that really encodes a frame, and that keeps as much
 * of it as the software encoder would. If none does, it says why, and leaves the options as they are.
 */
export async function withHardwareEncoder(
  first: Frame,
  container: Container,
  options: EncodeOptions,
  warn: Warn,
  candidatesFor = hardwareEncodersFor,
): Promise<EncodeOptions> {
  const own = { ...options, ...options.asGiven };
  if (own.hardware !== 'auto' || own.codec !== undefined || !container.muxer) return options;
  const software = chooseEncoder(container, options, first);
  const wanted = await tryEncoder(first, container, options);
  const reasons: string[] = [];
  for (const codec of candidatesFor(software)) {
    try {
      const given = await tryEncoder(first, container, { ...own, codec });
      if (given === wanted) return { ...own, codec };
      reasons.push(`${codec}: it would make ${given}`);
    } catch (error) {
      const { message, cause = message } = error as Error;
      reasons.push(`${codec}: ${String(cause)}`);
    }
  }
  warn(`${software.name} encodes, since no hardware can (${reasons.join('; ') || 'none is known for this codec'})`);
  return options;
}
