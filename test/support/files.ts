// Inputs as tapes, discs and cameras make them, and a second opinion on outputs.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ffmpeg, hushframe, make, probe, scratch } from './media.js';

type Facts = Partial<Record<string, string>>;

/** What MediaInfo, which shares no code with FFmpeg, says of each track of a kind. */
export function mediaInfo(path: string, kind: 'General' | 'Video' | 'Audio' | 'Text' | 'Other' = 'Video'): Facts[] {
  const { media } = JSON.parse(execFileSync('mediainfo', ['--Output=JSON', path]).toString()) as {
    media: { track: (Facts & { extra?: object })[] };
  };
  return media.track.filter((track) => track['@type'] === kind).map((track) => ({ ...track, ...track.extra }));
}

/** The files' bytes one after another, as a recorder joins them, under the first one's name. */
export function joined(...parts: string[]): string {
  writeFileSync(parts[0], Buffer.concat(parts.map((part) => readFileSync(part))));
  return parts[0];
}

/** The lengths of the gaps between frames that occur, in milliseconds. */
export function gapsOf(path: string, digits = 2): number[] {
  const { times } = probe(path);
  return [...new Set(times.slice(1).map((time, i) => Number((1000 * (time - times[i])).toFixed(digits))))].sort();
}

/** Film as an NTSC disc stores it: whole frames, every other one flagged to repeat a field. It can open with video. */
export function softTelecined(name: string, filmFrames: number, { videoFrames = 0, sound = '' } = {}): string {
  const source = `-f lavfi -i testsrc2=s=64x48:r=30000/1001 -frames:v ${videoFrames + filmFrames}`;
  const stream = make('film.m2v', source, '-flags +ildct -bf 0');
  const bytes = readFileSync(stream);
  for (let at = 0, frame = -videoFrames; (at = bytes.indexOf('000001b5', at + 1, 'hex')) >= 0;) {
    if (bytes[at + 4] >> 4 !== 8 || frame++ < 0) continue;
    // The picture coding extension has the top field first, the repeat, and then whether the frame is progressive.
    bytes[at + 7] = (bytes[at + 7] & ~0x82) | [0x82, 0x00, 0x02, 0x80][(frame - 1) % 4];
    bytes[at + 8] |= 0x80;
  }
  writeFileSync(stream, bytes);
  const disc = make('film.vob', '-fflags +genpts -i', [stream], sound, '-c:v copy -f dvd');
  return name.endsWith('.vob') ? disc : make(name, '-fflags +genpts -i', [disc], '-map 0:v -c copy');
}

/** A tone in the tenth of a second from `at`, as an FFmpeg input. */
export const click = (at: number, seconds: number) =>
  `-f lavfi -i aevalsrc='sin(4000*t)*between(t,${at},${at + 0.1})':s=48000:d=${seconds}`;

/** When the click comes if the sound is simply played through, in seconds. */
export function clickTime(path: string, track = 0): number {
  const sound = ffmpeg('-i', [path], `-map 0:a:${track} -ar 8000 -ac 1 -f u8 -`);
  return sound.findIndex((level) => Math.abs(level - 128) > 40) / 8000;
}

/** Runs the command into a new file of this name. It must succeed. */
export async function clean(input: string, name: string, flags = '') {
  const path = join(scratch(), name);
  const args = [input, '-o', path, '--quiet', '--engine', 'cpu', ...flags.split(' ').filter(Boolean)];
  const { status, stderr, lines } = await hushframe(args);
  expect(status, stderr).toBe(0);
  return { path, warnings: lines };
}
