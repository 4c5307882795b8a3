import { AV_CODEC_HW_CONFIG_METHOD_HW_DEVICE_CTX, type FFHWDeviceType } from 'node-av/constants';
import { type Codec, type Frame, HardwareDeviceContext } from 'node-av/lib';
import { allocateFrame } from './graph.js';
import { causeOf, check } from './log.js';

/** Intel's and AMD's decoders are reached through the last two, which need no decoder of their own. */
export const DECODING_DEVICES = ['videotoolbox', 'cuda', 'd3d11va', 'vaapi'];

/** The first of these kinds of device that opens and knows the codec, or else why none does. The caller frees it. */
export function openDecodingDevice(codec: Codec, kinds: readonly string[]): HardwareDeviceContext | string {
  const reasons: string[] = [];
  for (const kind of kinds) {
    const type = HardwareDeviceContext.findTypeByName(kind as FFHWDeviceType);
    if (!((codec.getHardwareMethod(type) ?? 0) & AV_CODEC_HW_CONFIG_METHOD_HW_DEVICE_CTX)) continue;
    const device = new HardwareDeviceContext();
    const code = device.create(type);
    if (code >= 0) return device;
    reasons.push(`${kind}: ${causeOf(code)}`);
  }
  return reasons.join('; ') || 'none is known for this codec';
}

/** Copies a device's frame into ordinary memory, and frees it. */
export async function download(surface: Frame): Promise<Frame> {
  const frame = allocateFrame();
  try {
    check(await surface.hwframeTransferData(frame), 'cannot copy a frame from the decoding device');
    frame.copyProps(surface);
    return frame;
  } catch (error) {
    frame.free();
    throw error;
  } finally {
    surface.free();
  }
}
