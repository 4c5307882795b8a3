// One call, with progress and a report: node samples/denoise-file.js samples/noisy.mp4 clean.mp4
import { denoiseFile } from 'hushframe';

const [input, output] = process.argv.slice(2);
const report = await denoiseFile(input, output, {
  preset: 'best',
  onProgress: ({ frames }) => process.stderr.write(`\r${frames} frames`),
});
console.log(`\nnoise per plane: ${report.noise.map((sigma) => sigma.toFixed(1)).join(', ')}`);
