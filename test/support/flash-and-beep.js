// A signal in which picture and sound mark the same moments, and how far apart a file has them. The benchmark uses it too.
import { execFileSync } from 'node:child_process';

export const RATE = 25;
/** Each second has one flash and one beep, from this frame on. */
const FLASH_FRAME = 10;
/** The flash is wiped away over this many frames, so that any of them tells when it began, if the first was dropped. */
const WIPE_FRAMES = 8;
const BEEP_SECONDS = 0.12;
const SAMPLE_RATE = 8000;

const lit = `between(mod(N,${RATE})-${FLASH_FRAME},0,${WIPE_FRAMES}*X/W)`;
const start = FLASH_FRAME / RATE;

/** As FFmpeg's inputs, split into words. */
export function flashAndBeep(seconds, sampleRate = 48000) {
  const picture = `color=s=64x48:r=${RATE}:d=1,format=yuv420p,geq='16+219*${lit}':128:128`;
  const sound = `aevalsrc='0.5*sin(2000*PI*t)*between(t,${start},${start + BEEP_SECONDS})':s=${sampleRate}:d=1`;
  const loops = Math.ceil(seconds) - 1;
  const graphs = [
    `${picture},loop=${loops}:${RATE},setpts=N/${RATE}/TB,trim=0:${seconds}`,
    `${sound},aloop=${loops}:${sampleRate},asetpts=N/SR/TB,atrim=0:${seconds}`,
  ];
  return graphs.flatMap((graph) => ['-f', 'lavfi', '-i', graph]);
}

function run(program, before, path, after = '') {
  const args = ['-v', 'fatal', ...before.split(' '), path, ...after.split(' ').filter(Boolean)];
  return execFileSync(program, args, { maxBuffer: 1 << 28 });
}

function timesIn(path, kind) {
  const entries = `-select_streams ${kind} -show_entries frame=best_effort_timestamp_time -of json`;
  return JSON.parse(run('ffprobe', entries, path)).frames.map((frame) => Number(frame.best_effort_timestamp_time));
}

function flashesIn(path, times) {
  const levels = run(
    'ffmpeg',
    '-i',
    path,
    '-an -vsync passthrough -vf scale=1:1:flags=area -pix_fmt gray -f rawvideo -',
  );
  const wiped = (i) => Math.round(WIPE_FRAMES * (1 - levels[i] / 255));
  const followsGap = (i) => i === 0 || times[i] - times[i - 1] > WIPE_FRAMES / RATE;
  const isFirst = (i) => wiped(i) < WIPE_FRAMES && (followsGap(i) || wiped(i - 1) > wiped(i));
  return times.flatMap((time, i) => (isFirst(i) ? [time - wiped(i) / RATE] : []));
}

/** Only those that are whole: a splice can cut one short. */
function beepsIn(path, filter, zero) {
  const samples = new Int8Array(
    run('ffmpeg', '-copyts -i', path, `-vn -af ${filter} -ac 1 -ar ${SAMPLE_RATE} -f s8 -`),
  );
  const beeps = [];
  samples.forEach((sample, i) => {
    if (Math.abs(sample) < 20) return;
    const time = zero + i / SAMPLE_RATE;
    if (time - (beeps.at(-1)?.end ?? -Infinity) > 0.01) beeps.push({ start: time });
    beeps.at(-1).end = time;
  });
  return beeps.filter(({ start, end }) => Math.abs(end - start - BEEP_SECONDS) < 0.01).map(({ start }) => start);
}

/**
 * For each beep, its time and how many milliseconds it comes after the nearest flash.
 *
 * @param counting Whether to play the sound straight through, as editors do, and not by its times.
 */
export function soundDelays(path, counting = false) {
  const times = timesIn(path, 'v');
  const flashes = flashesIn(path, times);
  const beeps = counting
    ? beepsIn(path, 'anull', timesIn(path, 'a')[0])
    : beepsIn(path, 'aresample=async=1:min_hard_comp=0.004:first_pts=0', 0);
  // A loaded machine can drop all of a flash's frames.
  const lastLit = (WIPE_FRAMES - 1) / RATE;
  const hasFrames = (beep) => times.some((time) => time > beep + 0.045 && time < beep + lastLit - 0.045);
  return beeps.filter(hasFrames).map((time) => {
    const delays = flashes.map((flash) => 1000 * (time - flash)).sort((a, b) => Math.abs(a) - Math.abs(b));
    return { time, delay: delays[0] ?? Infinity };
  });
}
