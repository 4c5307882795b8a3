// Byte I/O that never blocks the event loop. Files go through the thread pool. Pipes go through the event loop,
// since a pool thread stuck on a silent pipe would keep the process from exiting.
import { fstatSync, read, writev } from 'node:fs';
import { open } from 'node:fs/promises';
import { Socket } from 'node:net';
import { addAbortSignal, type Readable } from 'node:stream';
import { promisify } from 'node:util';

export interface ByteSource {
  /** Reads at least one byte into the start of `target`, or none at the end, and says how many. */
  read(target: Uint8Array): Promise<number>;
  close(): Promise<void> | void;
}

export interface ByteSink {
  write(chunks: Uint8Array[]): Promise<void>;
  close(): Promise<void> | void;
}

const STDIN = 0;
const STDOUT = 1;

function isPipe(fd: number): boolean {
  const stats = fstatSync(fd);
  return stats.isFIFO() || stats.isSocket();
}

function fileSource(fd: number, close: ByteSource['close']): ByteSource {
  return { close, read: async (target) => (await promisify(read)(fd, target, 0, target.length, null)).bytesRead };
}

function streamSource(stream: Readable): ByteSource {
  const chunks = stream[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
  let rest: Buffer | undefined;
  return {
    async read(target) {
      if (!rest?.length) rest = (await chunks.next()).value;
      const length = rest?.copy(target) ?? 0;
      rest = rest?.subarray(length);
      return length;
    },
    close: () => void stream.destroy(),
  };
}

/** Opens a file, or standard input if there is no path. */
export async function openByteSource(path: string | undefined, signal: AbortSignal): Promise<ByteSource> {
  if (path !== undefined) {
    const file = await open(path);
    return fileSource(file.fd, () => file.close());
  }
  if (process.stdin.isTTY) throw new Error('it is a terminal; pipe Y4M into it, or name a file');
  return isPipe(STDIN) ? streamSource(addAbortSignal(signal, process.stdin)) : fileSource(STDIN, () => {});
}

function fileSink(fd: number, close: ByteSink['close']): ByteSink {
  return {
    close,
    async write(chunks) {
      // A nearly full disk takes part of a write, and gives its error only on the next.
      while (chunks.length > 0) {
        let written = (await promisify(writev)(fd, chunks)).bytesWritten;
        chunks = chunks.flatMap((chunk) => {
          const taken = Math.min(written, chunk.length);
          written -= taken;
          return taken < chunk.length ? [chunk.subarray(taken)] : [];
        });
      }
    },
  };
}

function pipeSink(fd: number, signal: AbortSignal): ByteSink {
  const socket = addAbortSignal(signal, new Socket({ fd, readable: false }));
  // Each write's callback gets the error too.
  socket.on('error', () => {});
  const write = promisify<Uint8Array>(socket.write.bind(socket));
  return {
    write: async (chunks) => void (await Promise.all(chunks.map((chunk) => write(chunk)))),
    close: () => void socket.destroy(),
  };
}

/** Opens a file, or standard output if there is no path. */
export async function openByteSink(path: string | undefined, signal: AbortSignal): Promise<ByteSink> {
  if (path === undefined) return isPipe(STDOUT) ? pipeSink(STDOUT, signal) : fileSink(STDOUT, () => {});
  const file = await open(path, 'w');
  return fileSink(file.fd, () => file.close());
}
