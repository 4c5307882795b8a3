// Times Hushframe beside FFmpeg's filters, as whole processes. A ratio is the median of pairs of runs, one of each side.
//
//   npm run bench -- [--clip FILE] [--runs N] [CASE...]
import { closeSync, fsyncSync, openSync, rmSync, statSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { ffmpeg, footage, hushframe, hushframeOnCores, scratch, seconds } from './programs.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { clip: { type: 'string', default: footage('street_1080p.264') }, runs: { type: 'string', default: '5' } },
});
const SIZES = { '720p': [1280, 720], '1080p': [1920, 1080], '4K': [3840, 2160] };
/** About sigma 8 in every plane. */
const NOISE = 'noise=alls=14:allf=t';
const FRAMES = 200;
/** As a phone would write it. */
const MP4 = { frames: 100, bitRate: '20M' };

function remembered(compute) {
  const results = new Map();
  return (...args) => {
    const key = JSON.stringify(args);
    if (!results.has(key)) results.set(key, compute(...args));
    return results.get(key);
  };
}

/** Otherwise the system would write the file out while something is being timed. */
function flushed(path) {
  const file = openSync(path, 'r+');
  fsyncSync(file);
  closeSync(file);
  return path;
}

const y4m = remembered((size, frames, noise = NOISE) => {
  const path = scratch(`${size}-${frames}-${noise.length}.y4m`);
  const filters = `scale=${SIZES[size].join(':')},format=yuv420p,loop=-1:${frames},setpts=N/25/TB,${noise}`;
  ffmpeg('-i', values.clip, '-an', '-vf', filters, '-r', 25, '-frames:v', frames, path);
  return { path: flushed(path), frames, output: scratch('out.y4m') };
});

const mp4 = remembered(() => {
  const { frames, bitRate } = MP4;
  const rate = ['-b:v', bitRate, '-maxrate', bitRate, '-bufsize', bitRate];
  ffmpeg('-i', y4m('1080p', frames).path, '-preset', 'veryfast', '-bf', 0, ...rate, scratch('in.mp4'));
  return { path: flushed(scratch('in.mp4')), frames, output: scratch('out.mp4') };
});

/** A side is a function that runs once, and gives its frames a second. No run pays for deleting an earlier output. */
const side =
  ({ frames, output }, action) =>
  () => {
    rmSync(output, { force: true });
    return frames / seconds(action);
  };
const ours = (job, ...flags) => side(job, () => hushframe(job.path, '-o', job.output, '--engine', 'cpu', ...flags));
const peer = (job, filter) => side(job, () => ffmpeg('-i', job.path, '-vf', filter, job.output));

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
const repeat = (action) => Array.from({ length: Number(values.runs) }, action);

function compare(first, second, target, scale = 1) {
  const pairs = repeat(() => [first(), second()]);
  const rates = [0, 1].map((i) => median(pairs.map((pair) => pair[i])).toFixed(1));
  const ratio = scale * median(pairs.map(([a, b]) => a / b));
  return `${ratio.toFixed(2)}x (${rates.join(' and ')} frames/s); ${target}`;
}

const besideHqdn3d = (job, preset, target) =>
  compare(ours(job, '--preset', preset), peer(job, 'hqdn3d'), `target ${target}x hqdn3d at 1080p`);
const besideNlmeans = (own, target, filter = 'nlmeans=s=8', frames = 8) =>
  compare(own, peer(y4m('720p', frames), filter), `target ${target}x ${filter} at 720p`);

/** One run of the MP4 job: its time, its memory, and its output's size and distance from the clean clip. */
function encodeOnce(name, frames, flags) {
  const output = scratch(name);
  let megabytes;
  const job = [mp4().path, '-o', output, '--engine', 'cpu', '--duration', frames / 25, ...flags];
  const time = seconds(() => (megabytes = hushframe(...job)));
  const inStep = '[0]settb=1/25,setpts=N[a];[1]settb=1/25,setpts=N[b];[a][b]psnr=f=-:shortest=1';
  const log = ffmpeg('-i', output, '-i', y4m('1080p', MP4.frames, 'null').path, '-lavfi', inStep, '-f', 'null', '-');
  const figures = [...log.matchAll(/psnr_avg:([\d.]+)/g)].map(([, figure]) => Number(figure));
  return { time, megabytes, psnr: figures.reduce((a, b) => a + b) / figures.length, bytes: statSync(output).size };
}

/** What the default effort costs, beside the encoder's own. */
function encoding() {
  const [usual, thorough] = [[], ['-x', 'preset=medium']].map((flags) => encodeOnce('out.mp4', MP4.frames, flags));
  return [
    `${(thorough.psnr - usual.psnr).toFixed(2)} dB further from the clean clip than x264's medium, limit 0.3`,
    `${(usual.bytes / thorough.bytes).toFixed(2)}x the size, limit 1.1`,
    `${usual.megabytes.toFixed(0)} MB resident, limit 600`,
  ].join('; ');
}

const HIGH_EFFORTS = { libx264: 'preset=medium', libx265: 'preset=fast', 'libvpx-vp9': 'cpu-used=4' };

/** Each encoder's lower efforts beside its high one, on a second of video. */
function efforts() {
  const lines = Object.entries(HIGH_EFFORTS).flatMap(([codec, high]) =>
    ['balanced', 'fast'].map((preset) => {
      const [usual, thorough] = [[], ['-x', high]].map((flags) =>
        encodeOnce('out.mkv', 25, ['--codec', codec, '--preset', preset, ...flags]),
      );
      const [time, size] = ['time', 'bytes'].map((figure) => (usual[figure] / thorough[figure]).toFixed(2));
      return `${codec}, ${preset}: ${time}x the time, ${size}x the size, ${(usual.psnr - thorough.psnr).toFixed(2)} dB`;
    }),
  );
  return lines.join('\n'.padEnd(11));
}

const SEVEN = 'nlmeans=search=7:patch=7:past=0:future=0';
const CASES = {
  mp4: () => besideHqdn3d(mp4(), 'balanced', 1.1),
  'mp4-fast': () => besideHqdn3d(mp4(), 'fast', 1.5),
  encoding,
  efforts,
  y4m: () => besideHqdn3d(y4m('1080p', FRAMES), 'balanced', 0.25),
  'y4m-fast': () => besideHqdn3d(y4m('1080p', FRAMES), 'fast', 0.5),
  balanced: () => besideNlmeans(ours(y4m('720p', FRAMES)), 20),
  best: () => besideNlmeans(ours(y4m('720p', 100), '--preset', 'best'), 7),
  learned: () => besideNlmeans(ours(y4m('720p', 30), '--preset', 'learned'), 2),
  nlmeans: () => besideNlmeans(ours(y4m('720p', FRAMES), '--filter', SEVEN), 8, 'nlmeans=s=8:p=7:r=7', 30),
  webgpu: () => besideNlmeans(ours(y4m('720p', 30), '--engine', 'webgpu'), 1),
  cores() {
    const job = y4m('720p', FRAMES);
    const on = (cores) =>
      side(job, () => hushframeOnCores(cores, job.path, '-o', job.output, '--engine', 'cpu', '--threads', cores));
    return compare(on(2), on(1), 'two threads on two cores beside one on one, target 1.7x');
  },
  patch() {
    const by = (patch) => ours(y4m('720p', 100), '--filter', `nlmeans=past=0:patch=${patch}`);
    return `${compare(by(3), by(11), '3x3 patches beside 11x11')}; ${compare(by(13), by(31), 'in floats, 13x13 beside 31x31')}`;
  },
  '4k': () =>
    compare(
      ours(y4m('720p', FRAMES)),
      ours(y4m('4K', 40)),
      "a pixel's time at 4K over that at 720p, limit 1.25x",
      1 / 9,
    ),
  memory() {
    const { path, output } = y4m('1080p', MP4.frames);
    return `${hushframe(path, '-o', output, '--engine', 'cpu').toFixed(0)} MB resident at 1080p, Y4M to Y4M; limit 500 MB`;
  },
  start: () => `${(1 / median(repeat(ours(y4m('1080p', 1))))).toFixed(2)} s for one 1080p frame; limit 1 s`,
};

const unknown = positionals.find((name) => !(name in CASES));
if (unknown) throw new Error(`there is no case "${unknown}"; the cases are ${Object.keys(CASES).join(', ')}`);
for (const name of positionals.length > 0 ? positionals : Object.keys(CASES))
  console.log(name.padEnd(9), CASES[name]());
