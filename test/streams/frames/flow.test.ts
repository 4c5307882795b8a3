import { readdirSync } from 'node:fs';
import { join } from 'node:path';

import { BehaviorSubject, concat, filter as keep, forkJoin, from, lastValueFrom, map, share, skip, take } from 'rxjs';
import { tap, toArray } from 'rxjs';
import { describe, expect, test, vi } from 'vitest';
import { parseChain } from '../../../kernels/chain/chain.js';
import { decode, denoise, denoiseFile, encode, filter, type Frame } from '../../../src/index.js';
import { filterFrames } from '../../../streams/filter/filter-frames.js';
import { stage } from '../../../streams/frames/flow.js';
import { bars, ffmpeg, filesIn, framesOf, make, probe, scratch, tone } from '../../support/media.js';

const CPU = { engine: 'cpu', threads: 1 } as const;
const noisy = (name: string, seconds: number, rest = '') =>
  make(name, bars(seconds), rest, '-vf noise=alls=20:allf=t', name.endsWith('y4m') ? '' : '-c:v ffv1');
const secondsOfSound = (path: string) => ffmpeg('-i', [path], '-map 0:a -f s16le -').length / 96000;
const openFiles = () => readdirSync('/dev/fd').length;

describe('back-pressure', () => {
  test.each(['in.y4m', 'in.mkv'])('a stalled stage stops %s from being read, through stock operators', async (name) => {
    let read = 0;
    let gate: Frame['stream']['gate'] | undefined;
    let resume!: () => void;
    const stalled = new Promise<void>((resolve) => (resume = resolve));
    const slowSink = stage<number>(2, async ({ frames, emit }) => {
      await stalled;
      for await (const { time } of frames) emit(time);
    });
    const times = lastValueFrom(
      decode(noisy(name, 4)).pipe(
        tap(({ stream }) => ([read, gate] = [read + 1, stream.gate])),
        keep((_, index) => index % 2 === 0),
        denoise(CPU),
        map((frame) => ({ ...frame })),
        share(),
        slowSink,
        toArray(),
      ),
    );
    // An unhindered read of the same length beside it shows that there was time enough to run on.
    await lastValueFrom(decode(noisy(name, 4)).pipe(denoise(CPU)));
    await vi.waitFor(() => expect(gate?.isOpen).toBe(false), { timeout: 60_000 });
    expect(read).toBeLessThan(20);
    resume();
    expect(await times).toHaveLength(50);
  });

  test('a shared stream feeds two outputs, each with its sound', async () => {
    const [all, few] = ['all.mkv', 'few.mkv'].map((name) => join(scratch(), name));
    const frames = decode(noisy('in.mkv', 2, `${tone(2)} -c:a pcm_s16le`)).pipe(denoise(CPU), share());
    await lastValueFrom(forkJoin([frames.pipe(encode(all)), frames.pipe(skip(10), take(5), encode(few))]));
    expect([all, few].map((path) => probe(path).frames.length)).toEqual([50, 5]);
    expect(secondsOfSound(all)).toBe(2);
    expect(secondsOfSound(few)).toBeCloseTo(0.2, 2);
  });

  test('frames can be kept, and written later', async () => {
    const frames = await framesOf(noisy('in.mkv', 0.4, `${tone()} -c:a pcm_s16le`));
    const output = join(scratch(), 'out.mkv');
    await lastValueFrom(from(frames).pipe(encode(output, { codec: 'ffv1' })));
    expect((await framesOf(output)).map(({ planes }) => planes)).toEqual(frames.map(({ planes }) => planes));
    expect(secondsOfSound(output)).toBe(0.4);
  });
});

describe('stopping', () => {
  test('unsubscribing, an error and an abort each close every file and leave no output', async () => {
    const input = noisy('in.mkv', 4, `${tone(4)} -c:a aac`);
    await denoiseFile(input, join(scratch(), 'warm.mkv'), { ...CPU, duration: 0.1 });
    const folder = scratch();
    const before = openFiles();
    const cleaned = decode(input).pipe(denoise(CPU));

    await lastValueFrom(cleaned.pipe(encode(join(folder, 'a.mp4')), take(5)));
    const breaking = tap<Frame>(({ time }) => {
      if (time > 0.2) throw new Error('from an operator');
    });
    await expect(lastValueFrom(cleaned.pipe(breaking, encode(join(folder, 'b.mp4'))))).rejects.toThrow(
      'from an operator',
    );
    const controller = new AbortController();
    const options = { ...CPU, signal: controller.signal, onProgress: () => controller.abort() };
    await expect(denoiseFile(input, join(folder, 'c.y4m'), options)).rejects.toMatchObject({ name: 'AbortError' });

    await vi.waitFor(() => expect([filesIn(folder), openFiles() <= before]).toEqual([[], true]), { timeout: 60_000 });
  });

  test('a stream with no frame is an error, not an empty file', async () => {
    const folder = scratch();
    const nothing = decode(noisy('in.y4m', 0.2)).pipe(keep(() => false));
    await expect(lastValueFrom(nothing.pipe(encode(join(folder, 'out.mp4'))))).rejects.toThrow('no frame reached');
    expect(filesIn(folder)).toEqual([]);
  });

  test('the library does not replace its input either', async () => {
    const input = noisy('in.y4m', 0.2);
    await expect(lastValueFrom(decode(input).pipe(encode(input, { overwrite: true })))).rejects.toThrow('is the input');
  });
});

describe('filtering', () => {
  test('wrong options are refused before anything is read', () => {
    expect(() => denoise({ strength: -1 })).toThrow(/strength must be/);
    expect(() => denoise({ strenght: 1 } as object)).toThrow(/no option "strenght"/);
    expect(() => filter('nothing')).toThrow(/no filter "nothing"/);
  });

  test('each result keeps its own frame through look-ahead and a change of size', async () => {
    const inputs = [noisy('a.y4m', 0.2), make('b.y4m', bars(0.2, '32x24'))];
    const chain = parseChain('nlmeans=future=2:strength=0');
    const pairs = await lastValueFrom(
      concat(...inputs.map((i) => decode(i))).pipe(filterFrames(chain, CPU), toArray()),
    );
    expect(pairs.map(({ after }) => [after.format.width, after.time])).toEqual(
      [64, 32].flatMap((width) => [0, 0.04, 0.08, 0.12, 0.16].map((time) => [width, time])),
    );
    for (const { before, after } of pairs)
      expect(Buffer.compare(after.planes[0] as Uint8Array, before.planes[0] as Uint8Array)).toBe(0);
  });

  test.each(['denoise=sigma=10', 'nlmeans=sigma=10'])('a running chain can change to %s', async (next) => {
    const chains = new BehaviorSubject(parseChain('denoise=sigma=10:strength=0'));
    const changed = await lastValueFrom(
      decode(noisy('in.y4m', 0.8)).pipe(
        filterFrames(chains, { ...CPU, inFlight: 1 }),
        map(({ before, after }) => after.planes[0].some((sample, i) => sample !== before.planes[0][i])),
        tap(() => chains.value[0].options.strength === 0 && chains.next(parseChain(next))),
        toArray(),
      ),
    );
    expect(changed).toHaveLength(20);
    expect([changed[0], changed[19]]).toEqual([false, true]);
  });

  const combed = (name: string) =>
    make(
      name,
      "-f lavfi -i color=s=64x48:d=0.2 -vf format=yuv420p,geq=lum='120+8*mod(Y,2)':cb=128:cr=128,setfield=tff",
    );

  test('the fields of interlaced video do not bleed into each other', async () => {
    const input = combed('in.y4m');
    const strong = filter('nlmeans=sigma=30', CPU);
    const [original] = await framesOf(input);
    const byField = await lastValueFrom(decode(input).pipe(strong));
    const asProgressive = map((frame: Frame): Frame => ({ ...frame, fields: 'progressive' }));
    const byFrame = await lastValueFrom(decode(input).pipe(asProgressive, strong));
    expect(byField.fields).toBe('top-first');
    expect([...byField.planes[0]]).toEqual([...original.planes[0]]);
    expect([...byFrame.planes[0]]).not.toEqual([...original.planes[0]]);
  });

  test('deinterlacing removes the combs of motion, and keeps the frames and their times', async () => {
    const input = make(
      'in.y4m',
      "-f lavfi -i color=s=64x48:r=50:d=0.4 -vf geq=lum='20+200*gt(X,3*N)':cb=128:cr=128,interlace=lowpass=0",
    );
    const output = join(scratch(), 'out.mkv');
    await denoiseFile(input, output, { ...CPU, strength: 0, deinterlace: true, codec: 'ffv1' });
    const [before, after] = [await framesOf(input), await framesOf(output)];
    const comb = ({ planes: [luma] }: Frame) => luma.subarray(64).filter((v, i) => Math.abs(v - luma[i]) > 50).length;
    expect(after.map(({ time, fields }) => [time, fields])).toEqual(before.map(({ time }) => [time, 'progressive']));
    expect(comb(after[5])).toBeLessThan(comb(before[5]) / 10);
  });
});
