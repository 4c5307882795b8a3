// Adds seeded noise to clean clips, denoises them, and compares the results with the originals.
//
//   npm run bench:quality -- [--frames N] [--sizes] FOLDER
//
// Prints PSNR, SSIM and flicker for each noise and preset, as means over the clips. With --sizes, it prints instead how
// much smaller each file in the folder encodes once it is denoised; those files should be noisy.
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { addNoise, flicker, psnr, ssim } from './measures.js';
import { ffmpeg, hushframe, scratch } from './programs.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { frames: { type: 'string', default: '30' }, sizes: { type: 'boolean' } },
});
if (positionals.length !== 1) throw new Error('name one folder of clips');
const files = readdirSync(positionals[0]).map((name) => join(positionals[0], name));

const camera = { sigma: (luma) => 10 - luma / 45, chroma: 0.7, spread: 0.4 };
const NOISES = {
  'white 5': { sigma: () => 5, chroma: 1, spread: 0 },
  'white 18': { sigma: () => 18, chroma: 1, spread: 0 },
  camera,
  'camera, coded': { ...camera, crf: 21 },
};

function readY4m(path) {
  const bytes = readFileSync(path);
  const header = bytes.subarray(0, bytes.indexOf(10) + 1);
  const [width, height] = /W(\d+) H(\d+)/.exec(header.toString()).slice(1).map(Number);
  const length = 'FRAME\n'.length + 1.5 * width * height;
  const frames = Array.from({ length: (bytes.length - header.length) / length }, (_, i) =>
    bytes.subarray(header.length + i * length + 'FRAME\n'.length, header.length + (i + 1) * length),
  );
  return { header, width, height, frames };
}

function toY4m(file, path) {
  const evenSize = 'crop=floor(iw/2)*2:floor(ih/2)*2,format=yuv420p';
  ffmpeg('-i', file, '-an', '-vf', evenSize, '-fps_mode', 'passthrough', '-frames:v', values.frames, path);
  return readY4m(path);
}

function writeNoisy(clean, noise, path) {
  const frames = addNoise(clean, noise).flatMap((frame) => [Buffer.from('FRAME\n'), frame]);
  writeFileSync(path, Buffer.concat([clean.header, ...frames]));
  if (!noise.crf) return;
  ffmpeg('-i', path, '-c:v', 'libx264', '-crf', noise.crf, '-threads', 1, scratch('coded.mkv'));
  ffmpeg('-i', scratch('coded.mkv'), path);
}

function printQuality() {
  const [noisy, output] = [scratch('noisy.y4m'), scratch('output.y4m')];
  const clips = files.map((file) => toY4m(file, scratch('clean.y4m')));
  console.log('noise'.padEnd(15) + ['preset', 'PSNR', 'SSIM', 'flicker'].map((title) => title.padStart(10)).join(''));
  for (const [name, noise] of Object.entries(NOISES)) {
    const totals = Object.fromEntries(
      ['none', 'fast', 'balanced', 'best', 'learned'].map((preset) => [preset, [0, 0, 0]]),
    );
    for (const clean of clips) {
      writeNoisy(clean, noise, noisy);
      for (const [preset, sums] of Object.entries(totals)) {
        if (preset !== 'none') hushframe(noisy, '-o', output, '--preset', preset);
        const result = readY4m(preset === 'none' ? noisy : output);
        [psnr, ssim, flicker].forEach((measure, i) => (sums[i] += measure(clean, result) / clips.length));
      }
    }
    for (const [preset, sums] of Object.entries(totals)) {
      const cells = [preset, ...sums.map((sum, i) => sum.toFixed(i === 1 ? 3 : 2))];
      console.log(name.padEnd(15) + cells.map((cell) => cell.padStart(10)).join(''));
    }
  }
}

function printSizes() {
  const [input, output] = [scratch('input.y4m'), scratch('output.mp4')];
  for (const file of files) {
    toY4m(file, input);
    const [before, after] = [0, 1].map((strength) => {
      hushframe(input, '-o', output, '--strength', strength);
      return statSync(output).size;
    });
    console.log(`${file}: ${Math.round(100 * (1 - after / before))}% smaller`);
  }
}

if (values.sizes) printSizes();
else printQuality();
