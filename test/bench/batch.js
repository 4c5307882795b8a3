// What segments cost in time and in quality, and what a second worker gains.
// `npm run bench:batch`, or `node test/bench/batch.js NAME...` for some of the cases. Needs ffmpeg, redis-server,
// taskset and two cores.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { freePort, startRedis } from '../support/redis.js';
import { ffmpeg, footage, scratch } from './programs.js';

const MOST_COST = 0.1;
const LEAST_GAIN = 1.7;
const MOST_DECIBELS = 0.3;
const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const ONE_THREAD = ['--engine', 'cpu', '--threads', '1'];

const REPORT_TIME = 'data:text/javascript,process.on("exit", () => console.log(JSON.stringify(process.cpuUsage())))';

/** Decoding, filtering and encoding each have a thread even at `--threads 1`, so a process is held to one core. */
function start(core, args, stderr = 'inherit') {
  const command = ['-c', core, process.execPath, '--import', REPORT_TIME, CLI, ...args].map(String);
  return spawn('taskset', command, { stdio: ['ignore', 'pipe', stderr] });
}

let runs = 0;
async function batch(input, ...args) {
  const [folder, began] = [scratch(`run-${runs++}`), performance.now()];
  const child = start(args.includes('--queue') ? '0,1' : 1, [
    'batch',
    input,
    '--out-dir',
    folder,
    '-q',
    ...ONE_THREAD,
    ...args,
  ]);
  const [[status], { user, system }] = await Promise.all([once(child, 'close'), json(child.stdout)]);
  if (status !== 0) throw new Error(`the batch ended with status ${status}`);
  const seconds = (performance.now() - began) / 1000;
  return { seconds, processorSeconds: (user + system) / 1e6, output: join(folder, basename(input)) };
}

/** The middle of a clip, played forwards and backwards so that it goes on without a cut. */
function makeClip(name, clip, frames, ...encoding) {
  const swing = 'crop=256:144,split[a][b];[b]reverse[r];[a][r]concat,loop=-1:1000,setpts=N/25/TB';
  ffmpeg(
    '-i',
    footage(`clean/${clip}.mkv`),
    '-filter_complex',
    swing,
    '-an',
    '-r',
    25,
    '-frames:v',
    frames,
    ...encoding,
    scratch(name),
  );
  return scratch(name);
}

function addNoise(clean, name, ...encoding) {
  ffmpeg('-i', clean, '-vf', 'noise=alls=25:allf=t', ...encoding, scratch(name));
  return scratch(name);
}

let long;
/** Three minutes, which the default setting cuts into four. */
function longClip() {
  return (long ??= addNoise(makeClip('long.y4m', 'foreman', 4500), 'long.mp4', '-preset', 'ultrafast', '-g', 25));
}

function verdict(isMet) {
  if (!isMet) process.exitCode = 1;
  return isMet ? '' : ', missed';
}

/** Both runs share one core at one time, so that whatever else slows the machine slows them alike. */
async function segments() {
  const both = await Promise.all([batch(longClip(), '--segment', 0), batch(longClip())]);
  const [whole, cut] = both.map(({ processorSeconds }) => processorSeconds);
  const cost = cut / whole - 1;
  const times = `${whole.toFixed(1)} s of processor time in one piece, ${cut.toFixed(1)} s in segments`;
  return `${times}: ${(100 * cost).toFixed(1)}% more${verdict(cost < MOST_COST)}`;
}

function shortClips() {
  const folder = scratch('clips');
  mkdirSync(folder);
  const clip = addNoise(makeClip('short.y4m', 'foreman', 300), 'short.mp4', '-preset', 'ultrafast');
  for (const name of 'abcd') copyFileSync(clip, join(folder, `${name}.mp4`));
  return folder;
}

async function workers(input) {
  const redis = await startRedis(await freePort(), 'bench');
  const [started, times] = [[], []];
  try {
    for (const core of [0, 1]) {
      started.push(start(core, ['worker', '--queue', redis.address], 'pipe'));
      await once(started[core].stderr, 'data');
      times.push((await batch(input, '--queue', redis.address)).seconds);
    }
  } finally {
    for (const worker of started) worker.kill();
    await redis.stop();
  }
  const gain = times[0] / times[1];
  return `${times[0].toFixed(1)} s with one, ${times[1].toFixed(1)} s with two: ${gain.toFixed(2)}x${verdict(gain >= LEAST_GAIN)}`;
}

function lumaPsnrs(path, clean) {
  const log = ffmpeg('-i', path, '-i', clean, '-lavfi', 'psnr=stats_file=-', '-f', 'null', '-');
  return Array.from(log.matchAll(/psnr_y:([\d.]+)/g), ([, psnr]) => Number(psnr));
}

/** Each frame's PSNR in segments less that in one piece, over all that follows the first of two joins. */
async function joins() {
  const lines = [];
  for (const clip of ['talking', 'foreman', 'calendar', 'walk']) {
    const clean = makeClip('clean.mkv', clip, 240, '-c:v', 'ffv1');
    const noisy = addNoise(clean, 'noisy.mkv', '-c:v', 'ffv1', '-g', 1);
    const psnrs = async (length) =>
      lumaPsnrs((await batch(noisy, '--codec', 'ffv1', '--segment', length)).output, clean);
    const [whole, cut] = [await psnrs(0), await psnrs(3.2)];
    const changes = cut.map((psnr, i) => psnr - whole[i]).slice(80);
    const [least, most] = [Math.min(...changes), Math.max(...changes)];
    const mean = changes.reduce((a, b) => a + b) / changes.length;
    lines.push(
      `${clip}: ${least.toFixed(2)} to ${most.toFixed(2)} dB, mean ${mean.toFixed(2)}${verdict(Math.max(-least, most) <= MOST_DECIBELS)}`,
    );
  }
  return lines.join(`\n${' '.repeat(10)}`);
}

const CASES = { segments, workers: () => workers(longClip()), files: () => workers(shortClips()), joins };
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES);
const unknown = names.find((name) => !Object.hasOwn(CASES, name));
if (unknown) throw new Error(`there is no case "${unknown}"; the cases are ${Object.keys(CASES).join(', ')}`);
for (const name of names) console.log(`${name.padEnd(10)}${await CASES[name]()}`);
