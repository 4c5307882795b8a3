import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Queue, QueueEvents } from 'bullmq';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { find, folderOf, freezeInMidSegment, QUICK } from '../../support/batch.js';
import { bars, filesIn, hushframe, make, probe, type Running, scratch, startCli, tone } from '../../support/media.js';
import { freePort, startRedis } from '../../support/redis.js';

const PASSWORD = 'open/sesame';
const short = make('short.mp4', bars());
const long = make('long.mp4', bars(6, '160x96'), tone(6), '-g 25 -sc_threshold 0');

let port: number;
let redis: Awaited<ReturnType<typeof startRedis>>;
const running: Running[] = [];

beforeEach(async () => {
  port = await freePort();
  redis = await startRedis(port, PASSWORD);
});

afterEach(async () => {
  for (const { child } of running) child.kill('SIGKILL');
  const outcomes = await Promise.all(running.splice(0).map(({ done }) => done));
  await redis.stop();
  for (const { stdout, stderr } of outcomes) expect(stdout.toString() + stderr).not.toContain('sesame');
});

function run(...args: string[]): Running {
  running.push(startCli([...args, '--queue', redis.address]));
  return running.at(-1)!;
}

const worker = (...more: string[]) => run('worker', '--stall-timeout', '2', ...more);
const batch = (input: string, out: string) => run('batch', input, '--out-dir', out, '--segment', '1', ...QUICK);

test('the job of a killed worker goes to another, and a bad file fails alone', async () => {
  const [input, out] = [folderOf({ 'a.mp4': long, 'b/c.mp4': short }), scratch()];
  writeFileSync(join(input, 'bad.mp4'), 'not a video');
  const doomed = worker();
  const command = batch(input, out);
  await freezeInMidSegment(doomed, out);
  await worker().saying(/waiting for jobs/);
  doomed.child.kill('SIGKILL');

  const { status, stdout, stderr } = await command.done;
  expect(stderr).toMatch(/a worker stopped answering/);
  expect(stderr).toMatch(/error: bad.mp4: cannot read/);
  expect(stdout.toString()).toContain('2 done, 0 skipped, 1 failed');
  expect(status).toBe(1);
  expect(probe(join(out, 'a.mp4')).times).toEqual(probe(long).times);
  expect(probe(join(out, 'b/c.mp4')).times).toEqual(probe(short).times);
});

test('a batch that is killed and run again takes up the jobs that it left', async () => {
  const out = scratch();
  const helper = run('worker');
  const killed = batch(long, out);
  await freezeInMidSegment(helper, out);
  killed.child.kill('SIGKILL');
  await killed.done;
  const again = batch(long, out);
  helper.child.kill('SIGCONT');
  expect((await again.done).status).toBe(0);
  expect(probe(join(out, 'long.mp4')).times).toEqual(probe(long).times);
  expect(find(out, /\.(part|segment)$/)).toEqual([]);
});

test('it says when there is no worker, and outlives a Redis that restarts empty', async () => {
  const command = batch(short, scratch());
  await command.saying(/no worker is on redis:\/\/127.0.0.1:\d+/);
  await redis.stop();
  await command.saying(/lost Redis/);
  redis = await startRedis(port, PASSWORD);
  worker();
  expect((await command.done).status).toBe(0);
});

test('a Redis that cannot be used gets one line, without the password', async () => {
  const cases: [string[], string, number, RegExp][] = [
    [
      ['batch', short, '--out-dir', scratch()],
      `redis://me:sesame@127.0.0.1:${await freePort()}`,
      1,
      /connection refused/,
    ],
    [['worker'], `redis://:sesame@127.0.0.1:${port}`, 1, /cannot reach Redis.*WRONGPASS/],
    [['worker'], `redis://:open/sesame@127.0.0.1:${port}`, 2, /--queue must be like/],
  ];
  for (const [args, address, status, message] of cases) {
    const outcome = await hushframe([...args, '--queue', address]);
    expect(outcome).toMatchObject({ status, lines: [expect.stringMatching(message)] });
    expect(outcome.stderr).not.toContain('sesame');
  }
});

test('a worker refuses jobs that are malformed or that leave its root', async () => {
  const [root, outside] = [folderOf({ 'a.mp4': short }), folderOf({ 'b.mp4': short })];
  symlinkSync(outside, join(root, 'link'));
  writeFileSync(join(root, 'list.mp4'), 'ffconcat version 1.0\nfile link/b.mp4\n');
  const connection = { host: '127.0.0.1', port, password: PASSWORD };
  const queue = new Queue('hushframe', { connection }).on('error', () => {});
  const events = new QueueEvents('hushframe', { connection, lastEventId: '0' }).on('error', () => {});
  const filter = 'denoise=preset=fast';
  const good = {
    ...{ version: 1, kind: 'plan', input: join(root, 'a.mp4'), output: join(root, 'out/a.mp4') },
    ...{ settings: { filter }, machine: {}, segmentSeconds: 30, overwrite: false },
  };
  const send = async (changes: object) =>
    (await queue.add('plan', { ...good, ...changes })).waitUntilFinished(events) as Promise<unknown>;
  worker('--root', root);

  const cases: [object, RegExp][] = [
    [{ version: 2 }, /format 2/],
    [{ kind: 'segment', index: '../x' }, /not valid: index/],
    [{ output: `${root}/../a.mp4` }, /not valid: output/],
    [{ settings: { filter, inPlace: true } }, /not valid: settings/],
    [{ input: join(outside, 'b.mp4') }, /outside the worker's root/],
    [{ input: join(root, 'link/b.mp4') }, /outside the worker's root/],
    [{ output: join(root, 'link/new/a.mp4') }, /outside the worker's root/],
    [{ input: join(root, 'list.mp4') }, /not a plain video file/],
    [{ settings: { filter: `convolve=file=${outside}/kernel.csv` } }, /cannot be read from here/],
    [{ settings: { filter, encoderOptions: { stats: join(outside, 'log') } } }, /encoder option stats/],
  ];
  try {
    for (const [changes, message] of cases) await expect(send(changes)).rejects.toThrow(message);
    expect(await send({})).toEqual({ segments: 0, unfinished: [] });
  } finally {
    await Promise.all([queue.close(), events.close()]);
  }
  expect(filesIn(outside)).toEqual(['b.mp4']);
});
