// The built library, inside a program that has a life of its own.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bars, make, ROOT, start } from '../../support/media.js';

/** Runs a module's text in a new process, and gives what it prints as JSON. */
async function inHost(program: string, ...args: string[]): Promise<unknown> {
  const imports = `import { decode, denoise } from 'hushframe'; import { lastValueFrom, toArray } from 'rxjs';`;
  const options = { cwd: ROOT, timeout: 100_000 };
  const { status, stdout, stderr } = await start(
    process.execPath,
    ['--input-type=module', '-e', imports + program, ...args],
    options,
  ).done;
  expect([status, stderr]).toEqual([0, '']);
  return JSON.parse(stdout.toString());
}

test('forces no full collection, and the frames that the host keeps stay as they were', async () => {
  const program = `
    import { createHash } from 'node:crypto';
    import { constants, PerformanceObserver } from 'node:perf_hooks';
    import { setTimeout } from 'node:timers/promises';
    import { map } from 'rxjs';
    const forced = new Set();
    new PerformanceObserver((list) => {
      for (const { detail } of list.getEntries()) {
        if (detail.flags & constants.NODE_PERFORMANCE_GC_FLAGS_FORCED) forced.add(detail.kind);
      }
    }).observe({ type: 'gc' });
    const hash = (frame) => createHash('md5').update(Buffer.concat(frame.planes)).digest('hex');
    const frames = decode(process.argv[1]).pipe(denoise({ preset: 'fast', engine: 'cpu' }));
    const kept = await lastValueFrom(frames.pipe(map((frame) => [frame, hash(frame)]), toArray()));
    await setTimeout(50);
    const intact = kept.filter(([frame, before]) => hash(frame) === before).length;
    console.log(JSON.stringify({ intact, full: forced.has(constants.NODE_PERFORMANCE_GC_MAJOR) }));`;
  expect(await inHost(program, make('in.mp4', bars(11)))).toEqual({ intact: 275, full: false });
});

test("leaves the host's file calls alone while more streams are silent than libuv has threads", async () => {
  const program = `
    import { stat } from 'node:fs/promises';
    import { createServer } from 'node:net';
    import { once } from 'node:events';
    const sockets = [];
    const server = createServer((socket) => sockets.push(socket.on('error', () => {}))).listen(0, '127.0.0.1');
    await once(server, 'listening');
    let ended = 0;
    const address = 'http://127.0.0.1:' + server.address().port;
    const jobs = Array.from({ length: 5 }, () => decode(address).subscribe({ error: () => ended++ }));
    while (sockets.length < jobs.length) await once(server, 'connection');
    await stat('.');
    console.log(JSON.stringify({ ended }));
    for (const job of jobs) job.unsubscribe();
    await Promise.all(sockets.map((socket) => new Promise((resolve) => socket.resume().on('close', resolve))));
    server.close();`;
  expect(await inHost(program)).toEqual({ ended: 0 });
});

test("shares FFmpeg's log with the host's own callback, whether that is set before or after a job", async () => {
  const program = `
    import { Log } from 'node-av';
    const heard = [];
    const fail = () => lastValueFrom(decode(process.argv[1])).catch(({ message }) => /no MP4 index/.test(message));
    Log.setCallback((level, text) => heard.push('first: ' + text), { maxLevel: 16 });
    const explained = [await fail()];
    Log.setCallback((level, text) => level <= 16 || text.includes('marker') ? heard.push('second: ' + text) : 0);
    explained.push(await fail());
    Log.resetCallback();
    explained.push(await fail());
    console.log(JSON.stringify({ heard, explained }));`;
  const unfinished = join(ROOT, 'test/support/setup.ts');
  expect(await inHost(program, make('in.mp4', '-f data -i', [unfinished], '-map 0 -c copy -f data'))).toEqual({
    heard: ['first: moov atom not found', 'second: moov atom not found'],
    explained: [true, true, true],
  });
});
