// Makes and inspects files with the system's FFmpeg, which is a different build from the one under test.
import { execFileSync, spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { lastValueFrom, toArray } from 'rxjs';
import { afterAll } from 'vitest';
import { decode, type DecodeOptions, encode, type EncodeOptions, type Frame } from '../../src/index.js';

export const ROOT = resolve(import.meta.dirname, '../..');
/** For the tests that need Linux's own devices, files or programs. */
export const IS_LINUX = process.platform === 'linux';
export const CLI = join(ROOT, 'dist/cli.js');

const scratchRoot = mkdtempSync(join(tmpdir(), 'hushframe-test-'));
afterAll(() => rmSync(scratchRoot, { recursive: true, force: true }));

/** A new, empty folder, removed after the test file. */
export function scratch(): string {
  return mkdtempSync(join(scratchRoot, 'case-'));
}

export function filesIn(folder: string): string[] {
  return readdirSync(folder).sort();
}

type Args = string | string[];

/** A string is split at spaces; an array is taken as it is. */
function words(args: Args[]): string[] {
  return args.flatMap((part) => (typeof part === 'string' ? part.split(' ').filter(Boolean) : part));
}

export function ffmpeg(...args: Args[]): Buffer {
  return execFileSync('ffmpeg', ['-v', 'error', '-y', '-nostdin', ...words(args)], { maxBuffer: 1 << 28 });
}

/** Moving colour bars at 25 frames a second, and a tone, as FFmpeg inputs. */
export const bars = (seconds = 0.4, size = '64x48') => `-f lavfi -i testsrc2=s=${size}:r=25:d=${seconds}`;
export const tone = (seconds = 0.4) => `-f lavfi -i sine=r=48000:d=${seconds}`;

/** Runs FFmpeg into a new file of this name, and gives its path. */
export function make(name: string, ...args: Args[]): string {
  const path = join(scratch(), name);
  ffmpeg(...args, [path]);
  return path;
}

type Facts = Record<string, string | number | undefined>;
type Described = Facts & { tags?: Record<string, string>; disposition?: Facts; side_data_list?: Facts[] };

export interface Probe {
  format: Described;
  streams: Described[];
  chapters: Described[];
  video: Described;
  /** The video's frames, and their times in seconds. */
  frames: Described[];
  times: number[];
  of: (type: string) => Described[];
}

export function probe(path: string): Probe {
  const args = '-v fatal -of json -show_format -show_streams -show_chapters -show_frames';
  const output = execFileSync('ffprobe', words([args, [`file:${path}`]]), { maxBuffer: 1 << 28 });
  const found = JSON.parse(output.toString()) as Probe;
  const of = (type: string) => found.streams.filter((s) => s.codec_type === type && !s.disposition?.attached_pic);
  const [video] = of('video');
  const frames = found.frames.filter((frame) => frame.stream_index === video.index);
  return { ...found, video, frames, of, times: frames.map((frame) => Number(frame.best_effort_timestamp_time)) };
}

/** Every frame's samples, one after another, as they are stored. */
export function pixels(path: string, pixelFormat?: string, inputOptions = ''): Buffer {
  const format = pixelFormat ? `-pix_fmt ${pixelFormat}` : '';
  return ffmpeg(`-noautorotate ${inputOptions} -i`, [path], `-map 0:v:0 -vsync passthrough ${format} -f rawvideo -`);
}

export function meanError(a: Uint8Array, b: Uint8Array): number {
  return a.length === b.length ? a.reduce((sum, value, i) => sum + Math.abs(value - b[i]), 0) / a.length : Infinity;
}

export function framesOf(input: string, options?: DecodeOptions): Promise<Frame[]> {
  return lastValueFrom(decode(input, options).pipe(toArray()));
}

/** Decodes and encodes with no filter between, into a new file of this name. */
export async function transcode(input: string, name: string, options: DecodeOptions & EncodeOptions = {}) {
  const path = join(scratch(), name);
  const warnings: string[] = [];
  const settings = { ...options, onWarning: (message: string) => void warnings.push(message) };
  const { frames } = await lastValueFrom(decode(input, settings).pipe(encode(path, settings)));
  return { path, warnings, frames };
}

export interface Outcome {
  status: number | null;
  stdout: Buffer;
  stderr: string;
  /** Of standard error. */
  lines: string[];
}

export interface Running {
  child: ChildProcess;
  /** Resolves once standard error has matched. */
  saying: (pattern: RegExp) => Promise<void>;
  done: Promise<Outcome>;
}

export function start(program: string, args: string[], options: SpawnOptions = {}): Running {
  const child = spawn(program, args, options);
  const stdout: Buffer[] = [];
  let stderr = '';
  child.stdin?.on('error', () => {});
  child.stdout?.on('data', (chunk: Buffer) => stdout.push(chunk));
  child.stderr!.on('data', (chunk: Buffer) => (stderr += chunk.toString()));
  const done = new Promise<Outcome>((resolve) =>
    child.on('close', (status) =>
      resolve({ status, stdout: Buffer.concat(stdout), stderr, lines: stderr.split('\n').filter(Boolean) }),
    ),
  );
  const saying = (pattern: RegExp) =>
    new Promise<void>((resolve, reject) => {
      const look = () => pattern.test(stderr) && resolve();
      child.stderr!.on('data', look);
      look();
      void done.then(() => reject(new Error(`it ended without saying ${pattern}:\n${stderr}`)));
    });
  return { child, saying, done };
}

export function startCli(args: string[], options?: SpawnOptions): Running {
  return start(process.execPath, [CLI, ...args], options);
}

/** Runs the built command to its end. */
export function hushframe(args: string[], options: SpawnOptions & { input?: Buffer } = {}): Promise<Outcome> {
  const { child, done } = startCli(args, options);
  child.stdin?.end(options.input);
  return done;
}
