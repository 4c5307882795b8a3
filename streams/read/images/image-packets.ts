import { readFile } from 'node:fs/promises';
import { Packet } from 'node-av/lib';
import { failure } from '../../frames/wording.js';

/** An empty packet would tell the decoder to stop. This one it reports as damage. */
const NOT_AN_IMAGE = Buffer.alloc(1);

/** Gives each file from `first` on as one packet, a tick after the last. FFmpeg's own reader stops at a gap. */
export function readImages(paths: readonly string[], first: number): () => Promise<Packet | undefined> {
  let next = first;
  return async () => {
    const path = paths.at(next);
    if (path === undefined) return undefined;
    const data = await readFile(path).catch((error) => {
      throw new Error(failure(path, error).message);
    });
    const packet = new Packet();
    packet.alloc();
    const time = BigInt(next++);
    const facts = { pts: time, dts: time, duration: 1n, isKeyframe: true };
    return Object.assign(packet, { data: data.length > 0 ? data : NOT_AN_IMAGE, ...facts });
  };
}
