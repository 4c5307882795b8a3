// Our `nlmeans` at the settings of the table in Goossens et al. (2010): 720x480 RGB, sigma 25, 9x9 patches, one weight
// for all channels. Prints frames a second and PSNR for each search window and number of past frames.
//
//   npm run bench:paper -- [CLIP]
import { readFileSync, writeFileSync } from 'node:fs';
import { addNoise, psnr } from './measures.js';
import { ffmpeg, footage, hushframe, scratch } from './programs.js';

const FRAMES = 8;
const [WIDTH, HEIGHT] = [720, 480];
const RAW = ['-f', 'rawvideo', '-pix_fmt', 'gbrp'];
const [raw, noisy, output, report] = ['frames.raw', 'noisy.mkv', 'output.mkv', 'report.json'].map(scratch);

/** The three planes, one above the other, have as many samples as a 4:2:0 frame of twice the height. */
function read(file, ...args) {
  ffmpeg('-i', file, ...args, '-frames:v', FRAMES, ...RAW, raw);
  const [bytes, length] = [readFileSync(raw), 3 * WIDTH * HEIGHT];
  const frames = Array.from({ length: FRAMES }, (_, i) => bytes.subarray(i * length, (i + 1) * length));
  return { width: WIDTH, height: 2 * HEIGHT, frames };
}

const clean = read(process.argv[2] ?? footage('street_1080p.264'), '-s', `${WIDTH}x${HEIGHT}`);
writeFileSync(raw, Buffer.concat(addNoise(clean, { sigma: () => 25, chroma: 1, spread: 0 })));
ffmpeg(...RAW, '-s', `${WIDTH}x${HEIGHT}`, '-i', raw, '-c:v', 'utvideo', noisy);
console.log(`noisy: ${psnr(clean, read(noisy)).toFixed(2)} dB`);

for (const search of [5, 7, 11, 21]) {
  const cells = (search < 21 ? [0, 1, 2, 3] : [0, 1]).map((past) => {
    const chain = `nlmeans=search=${search}:patch=9:past=${past}:colour=joint:sigma=25`;
    hushframe(noisy, '-o', output, '--filter', chain, '--codec', 'utvideo', '--report', report);
    const { seconds, firstFrameSeconds } = JSON.parse(readFileSync(report, 'utf8')).timings;
    return `${((FRAMES - 1) / (seconds - firstFrameSeconds)).toFixed(1)} / ${psnr(clean, read(output)).toFixed(2)}`;
  });
  console.log(`${search}x${search}`.padEnd(6), cells.map((cell) => cell.padStart(14)).join(''));
}
