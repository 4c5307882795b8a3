// Stock RxJS operators between ours. This keeps every other frame of the first second, with its sound:
// node samples/pipeline.js samples/noisy.mp4 clean.mp4
import { decode, denoise, encode } from 'hushframe';
import { filter, lastValueFrom, takeWhile } from 'rxjs';

const [input, output] = process.argv.slice(2);
const { frames, bytes } = await lastValueFrom(
  decode(input).pipe(
    denoise({ strength: 1.2 }),
    takeWhile((frame) => frame.time < 1),
    filter((_, index) => index % 2 === 0),
    encode(output, { crf: 20 }),
  ),
);
console.log(`${frames} frames, ${bytes} bytes`);
