import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { runTask } from '../../../src/batch/steps.js';
import type { FileJob, Settings } from '../../../src/batch/task.js';
import { denoiseFile } from '../../../src/index.js';
import { find } from '../../support/batch.js';
import { bars, ffmpeg, make, pixels, probe, scratch, tone } from '../../support/media.js';

const machine = { engine: 'cpu', threads: 1 } as const;
const ignore = () => {};

function jobFor(input: string, name: string, settings: Partial<Settings> = {}, segmentSeconds = 1): FileJob {
  const all = { filter: 'denoise=preset=fast', ...settings };
  return { input, output: join(scratch(), name), settings: all, machine, segmentSeconds, overwrite: false };
}

/** Last first, since workers keep no order. */
async function makeSegments(job: FileJob): Promise<number> {
  const { segments } = await runTask({ ...job, kind: 'plan' }, ignore);
  for (let index = segments! - 1; index >= 0; index--) await runTask({ ...job, kind: 'segment', index }, ignore);
  return segments!;
}

async function bothWays(job: FileJob) {
  const whole = join(scratch(), basename(job.output));
  const { warnings } = await denoiseFile(job.input, whole, { ...job.settings, ...machine, onWarning: ignore });
  const segments = await makeSegments(job);
  const { finished } = await runTask({ ...job, kind: 'finish' }, ignore);
  expect(finished!.warnings).toEqual(warnings);
  return { whole, segments };
}

function factsOf(path: string) {
  const found = probe(path);
  return {
    times: found.times,
    streams: found.streams.map((s) => [s.codec_name, s.pix_fmt, s.width, s.start_time, s.tags?.language]),
    title: found.format.tags?.title,
    chapters: found.chapters,
    others: found.streams.length > 1 && ffmpeg('-i', [path], '-map 0 -map -0:v -c copy -f framecrc -').toString(),
  };
}

function withEverything(): string {
  const [cues, tags] = ['cues.srt', 'tags.txt'].map((name) => join(scratch(), name));
  writeFileSync(cues, '1\n00:00:00,800 --> 00:00:02,300\nAcross two joins\n');
  writeFileSync(tags, ';FFMETADATA1\ntitle=Tape\n[CHAPTER]\nTIMEBASE=1/10\nSTART=5\nEND=25\ntitle=One\n');
  return make(
    'in.mkv',
    bars(3),
    tone(3.5),
    '-i',
    [cues],
    '-i',
    [tags],
    '-map_metadata 3 -g 12 -metadata:s:a language=deu',
  );
}

const OPEN_GOP = '-x264-params open-gop=1:keyint=12:scenecut=0:b-adapt=0';
const UNEVEN = ['-vf', "select='not(between(mod(n,25),3,9))*not(eq(mod(n,7),0))'", '-vsync', 'vfr'];

test.each<[string, () => string, string, Partial<Settings>?]>([
  ['sound, subtitles and chapters', withEverything, 'out.mkv'],
  ['a variable rate', () => make('in.mp4', bars(4), tone(4), UNEVEN, '-g 5'), 'out.mp4'],
  ['open GOPs', () => make('in.mp4', bars(4), tone(4), OPEN_GOP), 'out.mp4'],
  ['a broadcast', () => make('in.ts', bars(4), tone(4), '-c:v mpeg2video -bf 2 -g 12'), 'out.ts'],
  ['a tape, deinterlaced', () => make('in.avi', bars(2), tone(2), '-c:v mjpeg'), 'out.avi', { deinterlace: true }],
  ['ten bits', () => make('in.mkv', bars(2), '-pix_fmt yuv420p10le -c:v ffv1 -g 1'), 'out.mp4'],
  ['a part, side by side', withEverything, 'out.mov', { start: 0.3, duration: 2.2, compare: 'side' }],
])('segments give the frames, times and tracks of one pass: %s', async (_, input, name, settings) => {
  const job = jobFor(input(), name, settings);
  const { whole, segments } = await bothWays(job);
  expect(segments).toBeGreaterThan(1);
  expect(factsOf(job.output)).toEqual(factsOf(whole));
  const [ours, theirs] = [job.output, whole].map((path) => pixels(path, 'gray'));
  expect(Math.min(...psnrs(ours, theirs, probe(whole).frames.length))).toBeGreaterThan(35);
});

function psnrs(a: Buffer, b: Buffer, frames: number): number[] {
  const size = a.length / frames;
  return Array.from({ length: frames }, (_, frame) => {
    let sum = 0;
    for (let i = frame * size; i < (frame + 1) * size; i++) sum += (a[i] - b[i]) ** 2;
    return 10 * Math.log10((255 ** 2 * size) / sum);
  });
}

test.each(['fast', 'best'])('no frame near a join is 0.3 dB from one pass: %s', async (preset) => {
  const clean = make('clean.y4m', bars(4.6, '160x96'));
  const noisy = make('noisy.mkv', '-i', [clean], '-vf noise=alls=20:allf=t -c:v ffv1 -g 1');
  const job = jobFor(noisy, 'out.mkv', { filter: `denoise=preset=${preset}`, codec: 'ffv1' }, 3);
  const { whole, segments } = await bothWays(job);
  expect(segments).toBe(2);
  const [ours, theirs] = [job.output, whole].map((path) => psnrs(pixels(path), pixels(clean), 115));
  expect(Math.max(...ours.map((psnr, i) => Math.abs(psnr - theirs[i])))).toBeLessThan(0.3);
});

test('alpha that travels beside the packets is kept', async () => {
  const input = make('in.mkv', bars(2), '-vf format=yuva420p,lut=a=100 -c:v ffv1 -g 1');
  const job = jobFor(input, 'out.webm');
  expect((await bothWays(job)).segments).toBe(2);
  expect(pixels(job.output, 'yuva420p', '-c:v libvpx-vp9').at(-1)).toBeCloseTo(100, -1);
});

test('segments that do not fit together are set aside for one pass', async () => {
  const job = jobFor(make('in.mp4', bars(2), '-g 5'), 'out.mp4');
  await makeSegments(job);
  const folder = join(job.output, '..');
  const [first, second] = find(folder, /\.segment$/).map((path) => join(folder, path));
  writeFileSync(second, readFileSync(first));
  const { finished } = await runTask({ ...job, kind: 'finish' }, ignore);
  expect(finished!.warnings).toEqual([expect.stringMatching(/do not meet.*in one piece/)]);
  expect(probe(job.output).times).toEqual(probe(job.input).times);
});
