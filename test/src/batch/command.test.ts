import { existsSync, readFileSync, statSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { find, folderOf, freezeInMidSegment, QUICK } from '../../support/batch.js';
import { bars, hushframe, make, probe, scratch, startCli, tone } from '../../support/media.js';

const short = make('short.mp4', bars(), tone());
const batch = (input: string, out: string, ...more: string[]) =>
  hushframe(['batch', input, '--out-dir', out, ...QUICK, ...more]);

test('a tree is copied, a bad file stops nothing, and only what changed is done again', async () => {
  const input = folderOf({ 'a.mp4': short, 'day 2/b.MP4': short });
  writeFileSync(join(input, 'bad.mov'), 'not a video');
  writeFileSync(join(input, 'notes.txt'), 'nor this');
  const out = join(input, 'clean');
  const report = join(scratch(), 'report.json');
  const first = await batch(input, out, '--report', report);
  expect(first.status).toBe(1);
  expect(first.stderr).toMatch(/left out 1 file.*notes.txt[^]*error: bad.mov: cannot read/);
  expect(first.stdout.toString()).toMatch(/a.mp4 +done .* 10 +0\nbad.mov +failed[^]*2 done, 0 skipped, 1 failed/);
  expect(JSON.parse(readFileSync(report, 'utf8'))).toMatchObject({
    version: 1,
    files: [
      {
        input: join(input, 'a.mp4'),
        status: 'done',
        frames: 10,
        bytes: statSync(join(out, 'a.mp4')).size,
        warnings: [],
      },
      { status: 'failed', reason: expect.stringMatching(/cannot read/) as string },
      { output: join(out, 'day 2/b.MP4'), status: 'done' },
    ],
  });
  expect(probe(join(out, 'day 2/b.MP4')).of('audio')).toHaveLength(1);
  expect(find(out, /^(?!.*\.hushframe)/)).toEqual(['a.mp4', 'day 2', 'day 2/b.MP4']);

  const written = statSync(join(out, 'a.mp4')).mtimeMs;
  utimesSync(join(input, 'day 2/b.MP4'), 1000, 1000);
  expect((await batch(input, out, '-y')).stdout.toString()).toMatch(/a.mp4 +skipped[^]*b.MP4 +done/);
  const other = await batch(input, out, '--strength', '2');
  expect(other.stderr).toMatch(/a.mp4 exists.*-y/);
  expect(statSync(join(out, 'a.mp4')).mtimeMs).toBe(written);

  const record = join(out, '.hushframe/a.mp4/done.json');
  writeFileSync(record, readFileSync(record, 'utf8').replace('"version":1', '"version":2'));
  expect((await batch(join(input, 'a.mp4'), out, '-y')).stderr).toMatch(/done.json has format 2/);
});

test('wrong usage is refused before anything is written', async () => {
  const input = folderOf({ 'a.mp4': short, 'a.mov': short });
  const out = join(scratch(), 'out');
  const cases: [Parameters<typeof batch>, RegExp][] = [
    [[input, out, '--extension', 'mkv'], /a.mov and .*a.mp4 would both become .*a.mkv/],
    [[input, input, '-y'], /is an input/],
    [[input, out, '--codec', 'nothing'], /no video encoder/],
    [[input, out, '-y', '--report', join(input, 'a.mov')], /a.mov is the input/],
    [[input, out, '--report', join(out, 'a.mp4')], /a.mp4 is the output/],
    [[scratch(), out], /no video in/],
  ];
  for (const [args, message] of cases) {
    expect(await batch(...args)).toMatchObject({ status: 2, lines: [expect.stringMatching(message)] });
  }
  expect(existsSync(out)).toBe(false);
});

test('the adapters that are asked for reach the job', async () => {
  const { status, stderr } = await hushframe(['batch', short, '--out-dir', scratch(), '--adapters', 'no-such']);
  expect(status).toBe(1);
  expect(stderr).toContain('there is no adapter "no-such"');
});

test('after a kill, only unfinished and damaged segments are done again', async () => {
  const input = make('long.mp4', bars(6, '160x96'), tone(6), '-g 25 -sc_threshold 0');
  const out = scratch();
  const args = ['batch', input, '--out-dir', out, '--segment', '1', ...QUICK];
  const killed = startCli(args);
  await freezeInMidSegment(killed, out);
  killed.child.kill('SIGKILL');
  await killed.done;
  expect(existsSync(join(out, 'long.mp4'))).toBe(false);

  const [damaged, ...whole] = find(out, /\.segment$/).map((path) => join(out, path));
  truncateSync(damaged, 100);
  // A mark in a saved segment shows whether that very file is joined.
  const marked = readFileSync(whole[0], 'latin1').replace('"warnings":[]', '"warnings":["mark"]').slice(0, -4);
  const length = Buffer.alloc(4);
  length.writeUInt32BE(marked.length - marked.lastIndexOf('{"version"'));
  writeFileSync(whole[0], Buffer.concat([Buffer.from(marked, 'latin1'), length]));

  const { status, stderr } = await hushframe(args);
  expect(status).toBe(0);
  expect(stderr).toContain(`${whole.length} of 6 segments are done`);
  expect(stderr).toContain('warning: long.mp4: mark');
  expect(probe(join(out, 'long.mp4')).times).toEqual(probe(input).times);
  expect(find(out, /\.(part|segment|json)$/)).toEqual(['.hushframe/long.mp4/done.json']);
});

test('a second run replaces its own report, but no other file', async () => {
  const [out, report] = [scratch(), join(scratch(), 'report.json')];
  const run = () => hushframe(['batch', short, '--out-dir', out, '--report', report, ...QUICK]);
  expect((await run()).status).toBe(0);
  expect((await run()).status).toBe(0);
  expect(JSON.parse(readFileSync(report, 'utf8'))).toMatchObject({ files: [{ status: 'skipped' }] });
  writeFileSync(report, '{ "version": 1, "files": ["mine.txt"] }');
  expect(await run()).toMatchObject({ status: 2, lines: [expect.stringMatching(/report.json exists/)] });
});
