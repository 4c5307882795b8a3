// Serves a stand-in camera at 30 frames a second, and measures it from the viewers' side. Linux only.
//
//   npm run bench:live                          1280x720 and one viewer for 30 s: drops and delay
//   npm run bench:live -- --link 8              the same behind a link of 8 Mb/s: rate and delay
//   npm run bench:live -- --warm-up 12          counts only from then on, when a slow machine has stepped down
//   npm run bench:live -- --soak                640x480 and 20 viewers, one of them stalled, for five minutes: memory
//   npm run bench:live -- --seconds 10 --size 640x480 --format nv12 --codec jpeg -- --preset fast
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { WebSocket } from 'ws';
import { startSlowLink } from '../support/slow-link.js';
import { percentile, report, startServer } from './live-server.js';

const RATE = 30;
const CAPTURED_AT_OFFSET = 16;

const { values: flags, positionals: serverFlags } = parseArgs({
  allowPositionals: true,
  options: {
    soak: { type: 'boolean' },
    seconds: { type: 'string' },
    size: { type: 'string' },
    'warm-up': { type: 'string', default: '3' },
    link: { type: 'string' },
    codec: { type: 'string', default: 'h264' },
    format: { type: 'string', default: 'yuyv422' },
  },
});
const seconds = Number(flags.seconds ?? (flags.soak ? 300 : 30));
const size = flags.size ?? (flags.soak ? '640x480' : '1280x720');
const [width, height] = size.split('x');

/**
 * The sample with fresh noise, held in memory so that making frames costs as little as a camera does. It plays forwards
 * and backwards, since a camera has no cuts.
 */
const camera = [
  `lavfi:movie=samples/noisy.mp4,crop=ih*${width}/${height}:ih,scale=${size},split[a][b];[b]reverse[back];[a][back]concat`,
  'noise=alls=10:allf=t',
  `format=${flags.format},loop=loop=-1:size=1000,settb=1/${RATE},setpts=N,fps=${RATE}`,
].join(',');

async function watch(url) {
  const viewer = { socket: new WebSocket(new URL(`stream?codec=${flags.codec}`, url)), delays: [], bytes: 0 };
  viewer.socket.on('message', (data, isBinary) => {
    if (!isBinary) return;
    viewer.delays.push(performance.timeOrigin + performance.now() - data.readDoubleBE(CAPTURED_AT_OFFSET));
    viewer.bytes += data.length;
  });
  await once(viewer.socket, 'open');
  return viewer;
}

/** Of all threads. The kernel counts in hundredths of a second. */
function processorMilliseconds({ pid }) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ').slice(13, 15);
  return 10 * (Number(user) + Number(system));
}

function residentMegabytes({ pid }) {
  return Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1000;
}

const { child, url } = await startServer([camera, ...serverFlags]);
const link = flags.link && (await startSlowLink(url, 1e6 * flags.link));
const stats = async () => (await fetch(new URL('stats', url))).json();
const viewers = await Promise.all(Array.from({ length: flags.soak ? 19 : 1 }, () => watch(link?.url ?? url)));
const stalled = flags.soak ? await watch(url) : undefined;
stalled?.socket.pause();
const presets = new Set();
viewers[0].socket.on('message', (data, isBinary) => isBinary || presets.add(JSON.parse(data).reducedPreset));

await sleep(1000 * flags['warm-up']);
const first = await stats();
for (const viewer of viewers) Object.assign(viewer, { delays: [], bytes: 0 });
const [began, spentBefore] = [performance.now(), processorMilliseconds(child)];
const memory = [];
while (performance.now() - began < 1000 * seconds) memory.push(await sleep(500).then(() => residentMegabytes(child)));
const last = await stats();
const spent = (processorMilliseconds(child) - spentBefore) / (last.framesOut - first.framesOut);
const elapsed = (performance.now() - began) / 1000;

const [framesIn, dropped] = [last.framesIn - first.framesIn, last.dropped - first.dropped];
const delays = viewers.flatMap((viewer) => viewer.delays);
const slowest = Math.min(...viewers.map((viewer) => viewer.delays.length)) / elapsed;
const [median, high] = [0.5, 0.95].map((share) => percentile(delays, share));
report('camera', `${size} ${flags.format} at ${RATE}, for ${seconds} s; noise ${last.noise.join(' ')}`);
report('viewers', `${last.viewers}; ${((8 * viewers[0].bytes) / elapsed / 1e6).toFixed(1)} Mb/s each`);
report('processor', `${spent.toFixed(1)} ms a frame`);
report('stepped down', presets.size > 1 ? 'yes' : 'no', presets.size <= 1);
report('dropped', `${dropped} of ${framesIn}, and ${first.dropped} while warming up`, dropped < 0.01 * framesIn);
report('slowest viewer', `${slowest.toFixed(2)} frames/s`, slowest >= (link ? 28 : 0.99 * RATE));
const [figures, most] = [`median ${median.toFixed(1)} ms, 95% ${high.toFixed(1)} ms`, percentile(delays, 1)];
report('delay', `${figures}, most ${most.toFixed(0)} ms`, flags.soak ? undefined : link ? most < 300 : high < 60);
if (flags.soak) {
  const fifths = [0, 1, 2, 3, 4].map((i) => memory.slice((i * memory.length) / 5, ((i + 1) * memory.length) / 5));
  const levels = fifths.map((part) => percentile(part, 0.5));
  report('memory', `${levels.map(Math.round).join(', ')} MB, by fifths`, levels[4] < 1.1 * levels[0]);
}

for (const { socket } of stalled ? [...viewers, stalled] : viewers) socket.terminate();
link?.close();
child.kill();
