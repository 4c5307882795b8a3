// Firefox's encoders do not pass a frame's colour labels on, and players then guess the matrix.
import type { EncodedPacket } from 'mediabunny';

/** The values of `color_space` in a VP9 key frame's header. */
const VP9_MATRICES: Partial<Record<string, number>> = { bt470bg: 1, bt709: 2, smpte170m: 3 };
/** In profile 0 it is the top three bits of this byte, which follows the frame's flags and the sync code. */
const VP9_COLOUR_BYTE = 4;

/** Gives what labels each packet of an encoder, before it is written. */
export function labelColour(
  colorSpace: VideoColorSpaceInit,
): (packet: EncodedPacket, meta?: EncodedVideoChunkMetadata) => void {
  let isPlainVp9 = false;
  return ({ type, data }, { decoderConfig } = {}) => {
    if (decoderConfig) {
      decoderConfig.colorSpace = colorSpace;
      isPlainVp9 = decoderConfig.codec.startsWith('vp09.00');
    }
    // FFmpeg takes VP9's own "unknown" over the container's word.
    if (isPlainVp9 && type === 'key' && data[VP9_COLOUR_BYTE] >> 5 === 0) {
      data[VP9_COLOUR_BYTE] |= (VP9_MATRICES[colorSpace.matrix!] ?? 0) << 5;
    }
  };
}
