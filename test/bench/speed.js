// Times Hushframe beside FFmpeg's filters: whole processes, Y4M to Y4M, each peer at its best thread count.
//
//   npm run bench -- [--clip FILE] [--runs N] [CASE...]
import { closeSync, fsyncSync, openSync, rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { ffmpeg, footage, hushframe, hushframeOnCores, scratch, seconds } from './programs.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { clip: { type: 'string', default: footage('street_1080p.264') }, runs: { type: 'string', default: '3' } },
});
const SIZES = { '720p': [1280, 720], '1080p': [1920, 1080], '4K': [3840, 2160] };
/** About sigma 8 in every plane. */
const NOISE = 'noise=alls=14:allf=t';
const FRAMES = 200;
const OUTPUT = scratch('out.y4m');

function remembered(compute) {
  const results = new Map();
  return (...args) => {
    const key = JSON.stringify(args);
    if (!results.has(key)) results.set(key, compute(...args));
    return results.get(key);
  };
}

const input = remembered((size, frames) => {
  const path = scratch(`${size}-${frames}.y4m`);
  const filters = `scale=${SIZES[size].join(':')},format=yuv420p,loop=-1:${frames},setpts=N/25/TB,${NOISE}`;
  ffmpeg('-i', values.clip, '-an', '-vf', filters, '-r', 25, '-frames:v', frames, path);
  // Otherwise the system would write it out while something is being timed.
  const file = openSync(path, 'r+');
  fsyncSync(file);
  closeSync(file);
  return path;
});

/** Frames a second in the best of several runs. No run pays for deleting the output of the one before. */
function rate(frames, action) {
  const times = Array.from({ length: Number(values.runs) }, () => {
    rmSync(OUTPUT, { force: true });
    return seconds(action);
  });
  return frames / Math.min(...times);
}

const peer = remembered((filter, size, frames) => {
  const path = input(size, frames);
  const counts = [...new Set([1, 2, availableParallelism()])];
  return Math.max(
    ...counts.map((n) => rate(frames, () => ffmpeg('-filter_threads', n, '-i', path, '-vf', filter, OUTPUT))),
  );
});

const ours = remembered((chain, size, frames, ...flags) => {
  const path = input(size, frames);
  const engine = flags.includes('--engine') ? [] : ['--engine', 'cpu'];
  let megabytes;
  const fps = rate(frames, () => (megabytes = hushframe(path, '-o', OUTPUT, '--filter', chain, ...engine, ...flags)));
  return { fps, megabytes };
});

function compare({ fps }, filter, size, frames, target) {
  const theirs = peer(filter, size, frames);
  return `${(fps / theirs).toFixed(2)}x ${filter} at ${size} (${fps.toFixed(1)} and ${theirs.toFixed(1)} fps); target ${target}x`;
}

const SEVEN = 'nlmeans=search=7:patch=7:past=0:future=0';
const CASES = {
  balanced: () => compare(ours('denoise', '720p', FRAMES), 'nlmeans=s=8', '720p', 8, 20),
  fast: () => compare(ours('denoise=preset=fast', '1080p', FRAMES), 'hqdn3d', '1080p', FRAMES, 0.33),
  best: () => compare(ours('denoise=preset=best', '720p', FRAMES), 'nlmeans=s=8', '720p', 8, 7),
  nlmeans: () => compare(ours(SEVEN, '720p', FRAMES), 'nlmeans=s=8:p=7:r=7', '720p', 30, 8),
  webgpu: () => compare(ours('denoise', '720p', 30, '--engine', 'webgpu'), 'nlmeans=s=8', '720p', 8, 1),
  cores() {
    const args = [input('720p', FRAMES), '-o', OUTPUT, '--engine', 'cpu', '--threads'];
    const [one, two] = [1, 2].map((cores) => rate(FRAMES, () => hushframeOnCores(cores, ...args, cores)));
    return `two threads on two cores are ${(two / one).toFixed(2)}x one on one; target 1.7x`;
  },
  threads() {
    const [one, two] = [1, 2].map((threads) => ours('denoise', '720p', FRAMES, '--threads', threads).fps);
    return `two threads are ${(two / one).toFixed(2)}x one that leaves reading, measuring and writing to another core; target 1.7x`;
  },
  patch() {
    const fps = (patch) => ours(`nlmeans=past=0:patch=${patch}`, '720p', 100).fps;
    const ratio = (small, large) => `${large} over ${small}: ${(fps(small) / fps(large)).toFixed(2)}x the time`;
    return `in 16-bit lanes, ${ratio(3, 11)}; in floats, ${ratio(13, 31)}`;
  },
  '4k'() {
    const ratio = ours('denoise', '720p', FRAMES).fps / 9 / ours('denoise', '4K', 40).fps;
    return `a pixel at 4K takes ${ratio.toFixed(2)}x the time of one at 720p; limit 1.25x`;
  },
  memory: () => `${ours('denoise', '1080p', 100).megabytes.toFixed(0)} MB resident at 1080p; limit 500 MB`,
  start: () => `${(1 / ours('denoise', '1080p', 1).fps).toFixed(2)} s for one 1080p frame; limit 1 s`,
};

const unknown = positionals.find((name) => !(name in CASES));
if (unknown) throw new Error(`there is no case "${unknown}"; the cases are ${Object.keys(CASES).join(', ')}`);
for (const name of positionals.length > 0 ? positionals : Object.keys(CASES))
  console.log(name.padEnd(9), CASES[name]());
