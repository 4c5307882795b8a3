// Draws the sample as Y4M on standard output, with a camera's noise, or without it after `--clean`.
// `npm run sample` encodes it as samples/noisy.mp4.
import { colourAt, hash } from './scene.js';

const [WIDTH, HEIGHT, RATE, FRAMES] = [640, 360, 24, 32];
/** The noise's standard deviation in mid-tones, in 8-bit steps. Shadows get more, as they do from a sensor. */
const [LUMA_NOISE, CHROMA_NOISE] = process.argv.includes('--clean') ? [0, 0] : [8, 4];

let draws = 0;
const gaussian = () => Math.sqrt(-2 * Math.log(hash(++draws, 1))) * Math.cos(2 * Math.PI * hash(draws, 2));

/** BT.709 at limited range, from four points a pixel so that edges move smoothly. */
function drawPlanes(time) {
  const luma = new Float32Array(WIDTH * HEIGHT);
  const [blue, red] = [0, 1].map(() => new Float32Array(luma.length / 4));
  for (let y = 0; y < HEIGHT * 2; y++) {
    for (let x = 0; x < WIDTH * 2; x++) {
      const [r, g, b] = colourAt(x / 2, y / 2, time);
      const brightness = 0.2126 * r + 0.7152 * g + 0.0722 * b;
      const chromaIndex = (y >> 2) * (WIDTH / 2) + (x >> 2);
      luma[(y >> 1) * WIDTH + (x >> 1)] += (16 + (brightness * 219) / 255) / 4;
      blue[chromaIndex] += (128 + ((b - brightness) / 1.8556) * (224 / 255)) / 16;
      red[chromaIndex] += (128 + ((r - brightness) / 1.5748) * (224 / 255)) / 16;
    }
  }
  return { luma, chroma: [blue, red] };
}

function withNoise(plane, sigmaAt) {
  return new Uint8Array(Uint8ClampedArray.from(plane, (value) => value + sigmaAt(value) * gaussian()).buffer);
}

process.stdout.write(`YUV4MPEG2 W${WIDTH} H${HEIGHT} F${RATE}:1 Ip A1:1 C420jpeg XCOLORRANGE=LIMITED\n`);
for (let frame = 0; frame < FRAMES; frame++) {
  const { luma, chroma } = drawPlanes(frame / RATE);
  process.stdout.write('FRAME\n');
  process.stdout.write(withNoise(luma, (value) => LUMA_NOISE * (1.25 - value / 400)));
  for (const plane of chroma) process.stdout.write(withNoise(plane, () => CHROMA_NOISE));
}
