// `state-1` was written by the first release, with these flags: one batch that finished, and one killed after two segments.
// So was one of `large.mp4`, with the default encoder at the effort of that release.
import { cpSync, readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { hushframe, probe, scratch } from '../../support/media.js';

const FLAGS = ['--segment', '1', '--codec', 'ffv1', '--preset', 'fast', '--engine', 'cpu'];

/** Git keeps no dates, so those that the state recorded are put back. */
function restore(): string {
  const folder = scratch();
  cpSync(join(import.meta.dirname, 'state-1'), folder, { recursive: true });
  utimesSync(join(folder, 'in.mkv'), 1e6, 1e6);
  utimesSync(join(folder, 'large.mp4'), 1e6, 1e6);
  const record = readFileSync(join(folder, 'finished/.hushframe/in.mkv/done.json'), 'utf8');
  const { modified } = JSON.parse(record) as { modified: number };
  utimesSync(join(folder, 'finished/in.mkv'), modified / 1000, modified / 1000);
  return folder;
}

test('a file that the first release finished is skipped', async () => {
  const { stdout } = await hushframe(['batch', 'in.mkv', '--out-dir', 'finished', ...FLAGS], { cwd: restore() });
  expect(stdout.toString()).toContain('0 done, 1 skipped, 0 failed');
});

test('the segments that the first release saved are joined with new ones', async () => {
  const cwd = restore();
  const { status, stderr } = await hushframe(['batch', 'in.mkv', '--out-dir', 'stopped', ...FLAGS], { cwd });
  expect(status).toBe(0);
  expect(stderr).toContain('2 of 3 segments are done');
  expect(stderr).not.toContain('warning');
  expect(probe(join(cwd, 'stopped/in.mkv')).times).toEqual(probe(join(cwd, 'in.mkv')).times);
});

test('segments that were encoded with an earlier default effort are carried on at that effort', async () => {
  const cwd = restore();
  const { status, stderr } = await hushframe(['batch', 'large.mp4', '--out-dir', 'stopped', '--segment', '1'], { cwd });
  expect(status).toBe(0);
  expect(stderr).toContain('1 of 3 segments are done');
  expect(stderr).not.toContain('warning');
  expect(probe(join(cwd, 'stopped/large.mp4')).times).toEqual(probe(join(cwd, 'large.mp4')).times);
});
