// The process that writes to one receiver. The binding can neither interrupt nor time out a write to the network, so
// in the main process a receiver that had stalled would hold a thread of the pool, and the exit, for good.
import * as ff from 'node-av/constants';
import { FormatContext, Packet, Rational } from 'node-av/lib';
import { withDictionary } from '../../av/dictionary.js';
import { causeOf } from '../../av/log.js';
import { createParameters } from '../../av/tracks.js';
import { ratioValue } from '../../frames/ratio.js';
import type { SenderCommand, SenderReply, SentPacket } from './sender-messages.js';

/** Sound that is later than this does not hold the picture back. */
const INTERLEAVE_MICROSECONDS = 500_000n;
/** FFmpeg's words for a receiver that hangs up or says no are of little help. */
const CLOSED = /pipe|end of file|i\/o error|not permitted|unknown error|invalid data/i;

let context: FormatContext | undefined;
let work = Promise.resolve();

/** Only the code is told, since FFmpeg's log would have the whole address, with its key. */
function check(code: number): void {
  if (code < 0) throw new Error(causeOf(code));
}

async function open({ to, streams, frameRate }: SenderCommand & { type: 'open' }): Promise<void> {
  const output = (context = new FormatContext());
  check(output.allocOutputContext2(null, to.muxer, to.url));
  output.maxInterleaveDelta = INTERLEAVE_MICROSECONDS;
  for (const fields of streams) {
    const stream = output.newStream();
    stream.codecpar = createParameters((parameters) => Object.assign(parameters, fields));
    stream.timeBase = new Rational(1, 90_000);
    if (stream.codecpar.codecType === ff.AVMEDIA_TYPE_VIDEO) {
      stream.avgFrameRate = new Rational(Math.round(1000 * frameRate), 1000);
    }
  }
  check(await output.openOutput());
  check(await withDictionary(to.options, (options) => output.writeHeader(options)));
}

async function write(output: FormatContext, { stream, data, isKeyframe, ...times }: SentPacket): Promise<void> {
  const tick = ratioValue(output.streams[stream].timeBase);
  const [pts, dts, duration] = [times.pts, times.dts, times.duration].map((time) => BigInt(Math.round(time / tick)));
  const packet = new Packet();
  packet.alloc();
  Object.assign(packet, { data, streamIndex: stream, pts, dts, duration, isKeyframe });
  check(await output.interleavedWriteFrame(packet).finally(() => packet.free()));
}

async function close(): Promise<void> {
  await context?.closeOutput();
  context?.freeContext();
  context = undefined;
}

async function obey(command: SenderCommand): Promise<SenderReply | undefined> {
  try {
    if (command.type === 'open') await open(command);
    else if (!context) return undefined;
    else if (command.type === 'write') for (const packet of command.packets) await write(context, packet);
    else await context.writeTrailer().then(close);
    return {};
  } catch (error) {
    const { message } = error as Error;
    await close();
    if (!CLOSED.test(message)) return { failure: message };
    const refusal = 'it is not there, or refused the stream; check the address and the key';
    return { failure: command.type === 'open' ? refusal : 'the receiver closed the connection' };
  }
}

process.on('message', (command: SenderCommand) => {
  work = work.then(() => obey(command)).then((reply) => void (reply && process.send!(reply)));
});
// Ctrl-C reaches the whole group, and the parent still has a stream to finish.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
// An ordinary exit would wait for a write that is stuck.
const end = (): void => void process.kill(process.pid, 'SIGKILL');
process.on('disconnect', end).on('uncaughtException', end);
