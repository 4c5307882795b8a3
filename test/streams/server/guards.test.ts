import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import type { ClientOptions } from 'ws';
import { noisyCamera, startServer, statusOf, TestViewer, until, watch } from '../../support/live.js';
import { hushframe, scratch } from '../../support/media.js';

const PATHS = ['/', '/clean', '/stats', '/stream'];
const SERVED = [200, 200, 200, 101];
/** Still this machine's loopback, but not the default host, so the server treats it as a network. */
const OTHER_HOST = '127.0.0.2';

function statuses(url: string, headers = {}, query = '') {
  return Promise.all(PATHS.map((path) => statusOf(url, path + query, headers)));
}

describe('by default', () => {
  it('listens on 127.0.0.1 alone, with no token', async () => {
    const { url } = await startServer(undefined);
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
    await expect(statusOf(url.replace('127.0.0.1', OTHER_HOST), '/')).rejects.toThrow(/ECONNREFUSED/);
  });

  it('serves its own page, and a client with no Origin', async () => {
    const { url } = await startServer(undefined);
    const { origin, port } = new URL(url);
    for (const headers of [{}, { origin }, { host: `localhost:${port}`, origin: `http://localhost:${port}` }]) {
      expect(await statuses(url, headers)).toEqual(SERVED);
    }
  });

  it('refuses a foreign Origin or Host', async () => {
    const { url } = await startServer(undefined);
    const { port } = new URL(url);
    const foreign = [
      { origin: 'https://other.example' },
      { origin: 'null' },
      { origin: 'http://127.0.0.1:1' },
      { host: 'other.example' },
      { host: `other.example:${port}`, origin: `http://other.example:${port}` },
      { host: `localhost.other.example:${port}` },
      { host: `other.example@localhost:${port}` },
    ];
    for (const headers of foreign) expect(await statuses(url, headers)).toEqual([403, 403, 403, 403]);
  });

  it('serves no file but the page, which may load nothing from elsewhere nor be framed', async () => {
    const { url } = await startServer(undefined);
    for (const path of ['/../package.json', '/%2e%2e/cli.js', '//', '/%']) expect(await statusOf(url, path)).toBe(404);
    expect(await statusOf(url, '/stream?codec=other')).toBe(400);
    expect((await fetch(url, { method: 'POST' })).status).toBe(405);
    const policy = (await fetch(url)).headers.get('content-security-policy');
    expect(policy).toMatch(/default-src 'self'.*frame-ancestors 'none'/);
  });
});

describe('on another host', () => {
  it('needs the token everywhere, and makes a new one each time', async () => {
    const [{ url }, second] = await Promise.all([1, 2].map(() => startServer(undefined, { host: OTHER_HOST })));
    const [token, otherToken] = [url, second.url].map((address) => new URL(address).searchParams.get('token')!);
    expect(token).toMatch(/^[\w-]{24}$/);
    for (const query of ['', '?token=', `?token=${otherToken}`, `?token=${token}x`]) {
      expect(await statuses(url, {}, query)).toEqual([401, 401, 401, 401]);
    }
    expect(await statuses(url, {}, `?token=${token}`)).toEqual(SERVED);
    expect(await statuses(url, { authorization: `Bearer ${token}` })).toEqual(SERVED);
    for (const headers of [{ origin: 'https://other.example' }, { host: 'other.example' }]) {
      expect(await statuses(url, headers, `?token=${token}`)).toEqual([403, 403, 403, 403]);
    }
  });
});

describe('viewers', () => {
  it('are told of a bad message, and cannot name a file, a source or a filter', async () => {
    const server = await startServer(noisyCamera());
    const viewer = await watch(server.url);
    const before = viewer.state;
    const refused = [
      { type: 'open', input: 'other.mp4' },
      { type: 'still', output: 'other.png' },
      { type: 'set', step: 0, option: 'filter', value: 'nlmeans' },
      { type: 'set', step: 0, option: 'strength', value: 11 },
      { type: 'set', step: 0, option: 'preset', value: 'other.mp4' },
      { type: 'set', step: 1, option: 'strength', value: 1 },
      { type: 'seek', position: 1 },
      null,
    ];
    for (const control of refused) viewer.send(control);
    viewer.socket.send('{');
    viewer.socket.send(Buffer.from('{"type":"still"}'));
    await until(() => viewer.errors.length === refused.length + 2);
    expect(viewer.errors[3]).toBe('denoise: strength must be a number from 0 to 10, not 11');
    await viewer.next(2);
    expect(viewer.state).toEqual(before);
  });

  it('are sent away for a message that is too large, or for too many, while others go on', async () => {
    const { url } = await startServer(noisyCamera());
    const [large, chatty, pinging, other] = await Promise.all([1, 2, 3, 4].map(() => watch(url)));
    large.socket.send(' '.repeat(1025));
    for (let i = 0; i < 300; i++) chatty.send({ type: 'set', step: 0, option: 'strength', value: 1 });
    // One at a time, since ws itself cuts off a peer with many pings unanswered.
    pinging.socket.on('pong', () => pinging.socket.ping()).ping();
    expect(await Promise.all([large.closed, chatty.closed, pinging.closed])).toEqual([1009, 1008, 1008]);
    expect(await other.next(2)).toHaveLength(2);
  });

  it('stay connected through a burst of changes from another', async () => {
    const { url } = await startServer(undefined);
    const touchy = { maxPendingAutoPongs: 8 } as ClientOptions;
    const [busy, other] = await Promise.all([watch(url), watch(url, '', touchy)]);
    for (let i = 1; i <= 50; i++) busy.send({ type: 'set', step: 0, option: 'strength', value: i / 10 });
    await until(() => other.state?.chain[0].options.strength === 5);
    other.send({ type: 'set', step: 0, option: 'strength', value: 6 });
    await until(() => busy.state?.chain[0].options.strength === 6);
    expect([busy, other].map(({ socket }) => socket.readyState === socket.OPEN)).toEqual([true, true]);
  });

  it('are at most 32, and one who leaves makes room', async () => {
    const server = await startServer(undefined);
    const viewers = await Promise.all(Array.from({ length: 32 }, () => watch(server.url)));
    const late = new TestViewer(server.url);
    expect(await late.closed).toBe(1013);
    expect(late.state).toBeUndefined();
    viewers[0].socket.close();
    await until(() => server.stats().viewers === 31);
    expect((await watch(server.url)).state).toBeDefined();
  });
});

it('names a port that is in use, and starts no recording', async () => {
  const { port } = new URL((await startServer(undefined)).url);
  const recording = join(scratch(), 'out.mp4');
  const { status, lines } = await hushframe(['serve', noisyCamera(), '--port', port, '-o', recording]);
  expect(lines).toEqual([`error: port ${port} is in use; stop the program that has it, or choose another with --port`]);
  expect([status, existsSync(recording)]).toEqual([1, false]);
});
