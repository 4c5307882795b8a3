// Peak resident memory of a short job and of one ten times as long, each in a process of its own.
// `npm run bench:memory`, or `node test/bench/memory.js NAME...` for some of the cases. Needs ffmpeg.
import { execFileSync } from 'node:child_process';
import { ffmpeg, scratch } from './programs.js';

const ALLOWED_GROWTH = 1.15;
const SHORT_FRAMES = 150;
const SHORT_FILES = 10;
const LIBRARY = new URL('../../dist/index.js', import.meta.url).href;

const JOB = `
  const { denoiseFile } = await import(${JSON.stringify(LIBRARY)});
  const { input, output, options, files } = JSON.parse(process.argv[1]);
  let frames = 0;
  for (let i = 0; i < files; i++) frames += (await denoiseFile(input, output, options)).frames.written;
  console.log(JSON.stringify({ frames, megabytes: process.resourceUsage().maxRSS / 1024 }));
`;

/** Noisy bars, with sound unless it is Y4M. A second is drawn, and repeated to make the length. */
function makeClip(extension, size, frames, pixelFormat = 'yuv420p') {
  const [second, path] = [`second.${extension}`, `${size}-${frames}.${extension}`].map(scratch);
  const bars = `testsrc2=s=${size}:r=25:d=${Math.min(frames / 25, 1)},noise=alls=12:allf=t,format=${pixelFormat}`;
  const encoding = extension === 'y4m' ? '-strict -1' : '-f lavfi -i sine=d=1 -shortest -preset ultrafast';
  ffmpeg('-f', 'lavfi', '-i', bars, ...encoding.split(' '), second);
  const copy = extension === 'y4m' ? ['-strict', '-1'] : ['-c', 'copy'];
  ffmpeg('-stream_loop', '-1', '-i', second, '-frames:v', `${frames}`, ...copy, path);
  return path;
}

function measure(input, extension, options, files = 1) {
  const output = scratch(`output.${extension}`);
  const job = JSON.stringify({ input, output, files, options: { engine: 'cpu', overwrite: true, ...options } });
  return JSON.parse(execFileSync(process.execPath, ['--input-type=module', '-e', JOB, job]));
}

const describe = ({ frames, megabytes }) => `${megabytes.toFixed(0)} MB for ${frames} frames`;

function growth(run) {
  const [short, long] = [run(1), run(10)];
  const ratio = long.megabytes / short.megabytes;
  if (ratio > ALLOWED_GROWTH) process.exitCode = 1;
  return `${describe(short)}, ${describe(long)}: ${ratio.toFixed(2)}x${ratio > ALLOWED_GROWTH ? ', too much' : ''}`;
}

function byLength(extension, size, options) {
  return growth((times) => measure(makeClip(extension, size, SHORT_FRAMES * times), extension, options));
}

const CASES = {
  y4m: () => byLength('y4m', '640x360', {}),
  mp4: () => byLength('mp4', '640x360', {}),
  'slow-encoder': () => byLength('mp4', '320x180', { preset: 'fast', encoderOptions: { preset: 'veryslow' } }),
  files: () => growth((times) => measure(makeClip('mp4', '640x360', 10), 'mp4', {}, SHORT_FILES * times)),
  // The GPU's own process is not counted here, so these show only that such a clip runs.
  '4k-cpu': () => describe(measure(makeClip('y4m', '3840x2160', 4, 'yuv420p10le'), 'mp4', {})),
  '4k-webgpu': () => describe(measure(makeClip('y4m', '3840x2160', 4, 'yuv420p10le'), 'mp4', { engine: 'webgpu' })),
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES);
const unknown = names.find((name) => !Object.hasOwn(CASES, name));
if (unknown) throw new Error(`there is no case "${unknown}"; the cases are ${Object.keys(CASES).join(', ')}`);
for (const name of names) console.log(`${name.padEnd(14)}${CASES[name]()}`);
