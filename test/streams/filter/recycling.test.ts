import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { lastValueFrom } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { decode, denoiseFile, encode, filter } from '../../../src/index.js';
import { bars, framesOf, make, scratch, startCli } from '../../support/media.js';

const CPU = { engine: 'cpu', threads: 1 } as const;
const FRAMES = 30;
const noisy = (filters: string) => make('in.y4m', bars(FRAMES / 25), `-vf noise=alls=20:allf=t,${filters} -strict -1`);

/** Operators never give a buffer back, so this is the result with new memory for every frame. */
async function throughOperators(input: string, chain: string): Promise<Buffer> {
  const output = join(scratch(), 'operators.y4m');
  await lastValueFrom(decode(input).pipe(filter(chain, CPU), encode(output)));
  return readFileSync(output);
}

describe('a file job, which uses its buffers again,', () => {
  test.each([
    ['denoise', 'format=yuv420p'],
    ['denoise=preset=best', 'format=yuv422p10le'],
    ['despeckle,nlmeans=future=1', 'format=gray'],
    ['denoise=preset=fast', 'format=yuv420p,setfield=tff'],
    ['denoise=preset=best', "format=yuva444p,geq=p(X\\,Y):a='4*N+X'"],
  ])('gives the same result with %s on %s', async (chain, filters) => {
    const [input, output] = [noisy(filters), join(scratch(), 'file.y4m')];
    await denoiseFile(input, output, { ...CPU, filter: chain });
    expect(readFileSync(output).equals(await throughOperators(input, chain))).toBe(true);
  });

  test('still has the frame before when the next comes only after that was written', async () => {
    const input = noisy('format=yuv420p');
    const bytes = readFileSync(input);
    const header = bytes.indexOf('\n') + 1;
    const frameBytes = (bytes.length - header) / FRAMES;
    const expected = await throughOperators(input, 'denoise');
    const { child, done } = startCli(['-', '-o', '-', '--engine', 'cpu', '-q']);
    let received = 0;
    child.stdout!.on('data', (chunk: Buffer) => (received += chunk.length));
    child.stdin!.write(bytes.subarray(0, header));
    for (let i = 0; i < FRAMES; i++) {
      child.stdin!.write(bytes.subarray(header + i * frameBytes, header + (i + 1) * frameBytes));
      while (received <= (i + 1) * frameBytes) await once(child.stdout!, 'data');
    }
    child.stdin!.end();
    expect((await done).stdout.equals(expected)).toBe(true);
  });

  test('leaves alone the frames that a program has kept', async () => {
    const input = noisy('format=yuv420p');
    const kept = await framesOf(input);
    const copies = structuredClone(kept.map(({ planes }) => planes));
    await denoiseFile(input, join(scratch(), 'file.y4m'), CPU);
    expect(kept.map(({ planes }) => planes)).toEqual(copies);
  });
});
