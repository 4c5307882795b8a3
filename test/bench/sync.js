// Sends a flash and a beep each second through a stream, into recordings and every kind of receiver, and reports how far
// apart they arrive at the start and at the end. The source is cut off once a minute.
//
//   npm run bench:sync                          ten minutes
//   npm run bench:sync -- --unbroken            on one connection
//   npm run bench:sync -- --seconds 60 -- --preset best
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { parseArgs } from 'node:util';
import { flashAndBeep, soundDelays } from '../support/flash-and-beep.js';
import { freeAddress, PROTOCOLS, startBroadcast, startReceiver } from '../support/stream-peers.js';
import { percentile, report, startServer } from './live-server.js';

const { values: flags, positionals: serverFlags } = parseArgs({
  allowPositionals: true,
  options: { seconds: { type: 'string', default: '600' }, unbroken: { type: 'boolean' } },
});
const seconds = Number(flags.seconds);

const folder = mkdtempSync(join(tmpdir(), 'hushframe-sync-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
const clip = join(folder, 'clip.mp4');
// At 44.1 kHz, no container's clock counts a packet exactly, so rounding has its chance to add up.
execFileSync('ffmpeg', ['-v', 'error', ...flashAndBeep(seconds + 30, 44100), '-preset', 'ultrafast', '-g', '25', clip]);

const broadcast = await startBroadcast(clip);
const urls = await Promise.all(PROTOCOLS.map((protocol) => freeAddress(protocol)));
const receivers = urls.map((url, i) => startReceiver(url, join(folder, PROTOCOLS[i])));
const recordings = ['mp4', 'mkv'].map((extension) => join(folder, `file.${extension}`));
const outputs = [...urls, ...recordings].flatMap((target) => ['-o', target]);
const { child } = await startServer([broadcast.url, ...outputs, '--duration', flags.seconds, ...serverFlags]);
const cutting = flags.unbroken ? undefined : setInterval(broadcast.cutOff, 60_000);
await once(child, 'close');
clearInterval(cutting);
broadcast.close();
await Promise.all(receivers.map((receiver) => receiver.stop()));

function judge(path, counting) {
  const delays = soundDelays(path, counting).map(({ delay }) => delay);
  const tenth = Math.ceil(delays.length / 10);
  const [first, last] = [delays.slice(0, tenth), delays.slice(-tenth)].map((part) => percentile(part, 0.5).toFixed(1));
  const worst = Math.max(...delays.map(Math.abs));
  const figures = `${delays.length} beeps; first tenth ${first} ms, last tenth ${last} ms, worst ${worst.toFixed(1)} ms`;
  report(`${basename(path)}${counting ? ' count' : ''}`, figures, worst < 45 && delays.length > 0.8 * seconds);
}

for (const { path } of receivers) judge(path, false);
for (const path of recordings) for (const counting of [false, true]) judge(path, counting);
