import * as ff from 'node-av/constants';
import type { Frame as AvFrame } from 'node-av/lib';
import type { Picture } from '../../kernels/picture/picture.js';
import { toPicture } from '../av/av-frame.js';
import { fromFloatFrame, isFloatFormat } from '../av/floats.js';
import { Graph } from '../av/graph.js';
import { nameOfPixelFormat, planarTwin } from '../av/pixel-formats.js';

/** Makes a picture of a decoded frame in any format: packed, paletted or floating-point. */
export class Unpacker {
  private open?: { from: string; graph: Graph };

  /** The caller still frees the frame. */
  async unpack(decoded: AvFrame): Promise<Picture> {
    const from = nameOfPixelFormat(decoded.format);
    if (isFloatFormat(from)) return fromFloatFrame(decoded);
    if (this.open?.from !== from) {
      const planar = planarTwin(from);
      if (planar === from) return toPicture(decoded);
      this.close();
      const range = decoded.colorRange === ff.AVCOL_RANGE_JPEG ? ':out_range=full' : '';
      this.open = { from, graph: new Graph(`scale=flags=accurate_rnd+full_chroma_int${range},format=${planar}`) };
    }
    const unpacked = await this.open.graph.convert(decoded.clone()!);
    try {
      return toPicture(unpacked);
    } finally {
      unpacked.free();
    }
  }

  close(): void {
    this.open?.graph.close();
  }
}
