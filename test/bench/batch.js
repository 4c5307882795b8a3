// What segments cost in time and in quality, what a second worker gains, and what a crash loses.
// `npm run bench:batch`, or `node test/bench/batch.js NAME...` for some of the cases. Needs ffmpeg, redis-server,
// taskset and two cores.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { freePort, startRedis } from '../support/redis.js';
import { ffmpeg, footage, scratch } from './programs.js';

const MOST_COST = 0.1;
const LEAST_GAIN = 1.7;
const MOST_DECIBELS = 0.3;
const MOST_LOST_SECONDS = 60;
const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const ONE_THREAD = ['--engine', 'cpu', '--threads', '1'];

const NEXT_LINE = `\n${' '.repeat(10)}`;
const REPORT_TIME = 'data:text/javascript,process.on("exit", () => console.log(JSON.stringify(process.cpuUsage())))';

/** Decoding, filtering and encoding each have a thread even at `--threads 1`, so a process is held to one core. */
function start(core, args, stderr = 'inherit') {
  const command = ['-c', core, process.execPath, '--import', REPORT_TIME, CLI, ...args].map(String);
  return spawn('taskset', command, { stdio: ['ignore', 'pipe', stderr] });
}

function startBatch(input, folder, args) {
  return start(args.includes('--queue') ? '0,1' : 1, [
    'batch',
    input,
    '--out-dir',
    folder,
    '-q',
    ...ONE_THREAD,
    ...args,
  ]);
}

let runs = 0;
const newFolder = () => scratch(`run-${runs++}`);

function batch(input, ...args) {
  return batchInto(newFolder(), performance.now(), input, args);
}

/** Runs a batch until `seconds` have passed, kills it, and runs it again. */
async function killedBatch(seconds, input, ...args) {
  const [folder, began] = [newFolder(), performance.now()];
  const child = startBatch(input, folder, args);
  await killAfter(seconds, child);
  return batchInto(folder, began, input, args);
}

async function killAfter(seconds, child) {
  await setTimeout(1000 * seconds);
  if (child.exitCode !== null) throw new Error('the process ended before it could be killed');
  child.kill('SIGKILL');
  await once(child, 'exit');
}

async function batchInto(folder, began, input, args) {
  const child = startBatch(input, folder, args);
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
  mkdirSync(folder, { recursive: true });
  const clip = addNoise(makeClip('short.y4m', 'foreman', 300), 'short.mp4', '-preset', 'ultrafast');
  for (const name of 'abcd') copyFileSync(clip, join(folder, `${name}.mp4`));
  return folder;
}

/** Gives `action` the flags for a new queue, and a way to start a worker on a core. */
async function withQueue(action) {
  const redis = await startRedis(await freePort(), 'bench');
  const queue = ['--queue', redis.address];
  const started = [];
  try {
    return await action(queue, async (core) => {
      started.push(start(core, ['worker', ...queue], 'pipe'));
      await once(started.at(-1).stderr, 'data');
      return started.at(-1);
    });
  } finally {
    for (const worker of started) worker.kill();
    await redis.stop();
  }
}

function workers(input) {
  return withQueue(async (queue, startWorker) => {
    const times = [];
    for (const core of [0, 1]) {
      await startWorker(core);
      times.push((await batch(input, ...queue)).seconds);
    }
    const gain = times[0] / times[1];
    return `${times[0].toFixed(1)} s with one, ${times[1].toFixed(1)} s with two: ${gain.toFixed(2)}x${verdict(gain >= LEAST_GAIN)}`;
  });
}

/** Each kill comes late in a segment, where it loses most, and the stall timeout is the default. */
async function crashes() {
  const input = longClip();
  const lost = (what, disturbed, usual) => {
    const seconds = disturbed.seconds - usual.seconds;
    return `${what}: ${seconds.toFixed(1)} s more than ${usual.seconds.toFixed(1)} s${verdict(seconds < MOST_LOST_SECONDS)}`;
  };
  const alone = await batch(input);
  const lines = [lost('batch killed', await killedBatch(0.45 * alone.seconds, input), alone)];
  await withQueue(async (queue, startWorker) => {
    const [victim] = [await startWorker(0), await startWorker(1)];
    const usual = await batch(input, ...queue);
    lines.push(lost('batch killed, with a queue', await killedBatch(0.8 * usual.seconds, input, ...queue), usual));
    const [disturbed] = await Promise.all([batch(input, ...queue), killAfter(0.8 * usual.seconds, victim)]);
    lines.push(lost('one of two workers killed', disturbed, usual));
  });
  return lines.join(NEXT_LINE);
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
  return lines.join(NEXT_LINE);
}

const CASES = { segments, workers: () => workers(longClip()), files: () => workers(shortClips()), crashes, joins };
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES);
const unknown = names.find((name) => !Object.hasOwn(CASES, name));
if (unknown) throw new Error(`there is no case "${unknown}"; the cases are ${Object.keys(CASES).join(', ')}`);
for (const name of names) console.log(`${name.padEnd(10)}${await CASES[name]()}`);
