// What the benchmarks share: running Hushframe and FFmpeg as whole processes, in a scratch folder.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** Real footage from a `shared` folder beside the project, where there is one; else our own sample. */
export function footage(path) {
  const shared = inProject(`../shared/clips/${path}`);
  return existsSync(shared) ? shared : inProject('samples/noisy.mp4');
}

const folder = mkdtempSync(join(tmpdir(), 'hushframe-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
process.on('SIGINT', () => process.exit(130));

export function scratch(name) {
  return join(folder, name);
}

export function ffmpeg(...args) {
  return execFileSync('ffmpeg', ['-v', 'error', '-y', ...args.map(String)], { encoding: 'utf8', maxBuffer: 1 << 26 });
}

const REPORT_MEMORY = 'data:text/javascript,process.on("exit", () => console.log(process.resourceUsage().maxRSS))';

function run([program, ...prefix], args) {
  const command = ['--import', REPORT_MEMORY, inProject('dist/cli.js'), ...args.map(String), '-y', '--quiet'];
  return Number(execFileSync(program, [...prefix, ...command], { encoding: 'utf8' })) / 1024;
}

/** Runs the built command, and returns its peak resident memory in megabytes. */
export function hushframe(...args) {
  return run([process.execPath], args);
}

/** The same with the whole process held to so many cores. Needs Linux's taskset. */
export function hushframeOnCores(cores, ...args) {
  return run(['taskset', '-c', `0-${cores - 1}`, process.execPath], args);
}

export function seconds(action) {
  const started = performance.now();
  action();
  return (performance.now() - started) / 1000;
}
