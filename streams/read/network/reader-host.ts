// The entry point of the process that reads one address.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { FormatContext, Packet } from 'node-av/lib';
import { readChapters } from '../../av/chapters.js';
import { tagsOf, withDictionary } from '../../av/dictionary.js';
import { drainLog, listenToLog } from '../../av/log.js';
import { systemCause } from '../../frames/wording.js';
import { isRefusal, UNTRUSTED, verifyCertificates } from './certificates.js';
import { copyPacket, copyStream } from './copies.js';
import type { CallResult, ReaderCall, ReaderReply } from './messages.js';

/** Time to take leave of a server, as RTSP does. */
const LONGEST_CLOSE_MS = 1000;

const folder = mkdtempSync(join(tmpdir(), 'hushframe-'));
const context = new FormatContext();
const packet = new Packet();
const errors: string[] = [];
let underWay: Promise<unknown> | undefined;

async function describe(code: number): Promise<CallResult> {
  if (code < 0) return { code };
  const { startTime, duration } = context;
  const facts = { container: context.iformat!.name!, startTime, duration, tags: tagsOf(context) };
  return { code, facts: { ...facts, chapters: await readChapters(context) }, streams: context.streams.map(copyStream) };
}

async function perform(call: ReaderCall): Promise<CallResult> {
  if (call.type === 'open') {
    const options = { ...call.options, ...(await verifyCertificates(call.url, call.tls, folder)) };
    return describe(await withDictionary(options, (dictionary) => context.openInput(call.url, null, dictionary)));
  }
  if (call.type === 'probe') return describe(await context.findStreamInfo());
  const known = context.nbStreams;
  packet.unref();
  const code = await context.readFrame(packet);
  const streams = context.nbStreams > known ? context.streams.map(copyStream) : undefined;
  return { code, streams, packet: code < 0 ? undefined : copyPacket(packet) };
}

async function answer(call: ReaderCall): Promise<ReaderReply> {
  try {
    const result = await perform(call);
    if (result.code < 0) await drainLog();
    // A playlist's demuxer would step over the segment that was refused.
    return errors.some(isRefusal) ? { failure: UNTRUSTED } : { ...result, errors: errors.splice(0) };
  } catch (error) {
    const { errno = 0, message } = error as NodeJS.ErrnoException;
    return { failure: systemCause(errno) ?? message };
  }
}

function end(): void {
  rmSync(folder, { recursive: true, force: true });
  // An orderly exit would wait for a thread that is stuck on the network.
  process.kill(process.pid, 'SIGKILL');
}

async function close(): Promise<void> {
  setTimeout(end, LONGEST_CLOSE_MS);
  if (underWay) context.interrupt();
  await underWay;
  await context.closeInput();
}

context.allocContext();
packet.alloc();
listenToLog((text, isError) => isError && errors.push(text));
process.on('message', (call: ReaderCall) => {
  underWay = answer(call).then((reply) => {
    underWay = undefined;
    process.send?.(reply, () => undefined);
  });
});
process.on('disconnect', () => void close().finally(end));
// A terminal sends Ctrl-C to the whole process group. The parent decides when this process ends.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => undefined);
if (!process.connected) end();
