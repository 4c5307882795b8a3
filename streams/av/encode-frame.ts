import * as ff from 'node-av/constants';
import { type CodecContext, type Frame, Packet } from 'node-av/lib';
import { check } from './log.js';

/** Gives a frame to an open encoder, or nothing to flush it, and returns the packets done. The caller frees them. */
export async function encodeFrame(context: CodecContext, frame: Frame | undefined, name: string): Promise<Packet[]> {
  check(await context.sendFrame(frame ?? null), `${name} failed`);
  // A sound encoder has done its work by now, so fetching the result is not worth a trip to another thread.
  const isSound = context.codecType === ff.AVMEDIA_TYPE_AUDIO;
  const packets: Packet[] = [];
  for (;;) {
    const packet = new Packet();
    packet.alloc();
    const code = isSound ? context.receivePacketSync(packet) : await context.receivePacket(packet);
    if (code < 0) {
      packet.free();
      if (code !== ff.AVERROR_EAGAIN && code !== ff.AVERROR_EOF) check(code, `${name} failed`);
      return packets;
    }
    packets.push(packet);
  }
}
