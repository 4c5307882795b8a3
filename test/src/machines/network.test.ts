import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer as createHttpServer, type RequestListener } from 'node:http';
import { createServer } from 'node:https';
import type { AddressInfo, Server } from 'node:net';
import { basename, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { createServer as createTlsServer } from 'node:tls';
import { afterAll, describe, expect, test } from 'vitest';
import { startServer, until, watch } from '../../support/live.js';
import { bars, ffmpeg, framesOf, hushframe, make, probe, scratch, tone, transcode } from '../../support/media.js';

const servers: Server[] = [];
afterAll(() => servers.forEach((server) => server.close()));

async function portOf(server: Server): Promise<number> {
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return (server.address() as AddressInfo).port;
}

function certificateFor(names: string) {
  const [key, path] = ['key.pem', 'cert.pem'].map((name) => join(scratch(), name));
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj'.split(' ');
  const rest = [`/CN=${basename(scratch())}`, '-addext', `subjectAltName=${names}`, '-keyout', key, '-out', path];
  execFileSync('openssl', [...request, ...rest], { stdio: 'ignore' });
  return { path, key: readFileSync(key), cert: readFileSync(path) };
}

describe.skipIf(process.platform === 'win32').concurrent('a TLS address', () => {
  const video = readFileSync(make('in.ts', bars(0.2)));
  const OURS = 'DNS:localhost,IP:127.0.0.1';
  const [known, unknown, misnamed] = [OURS, OURS, 'DNS:other.test'].map(certificateFor);
  const caFile = join(scratch(), 'authorities.pem');
  writeFileSync(caFile, Buffer.concat([known.cert, misnamed.cert]));
  const REFUSED = /certificate is not trusted.*--ca-file.*--insecure/;

  async function site(identity: typeof known, respond: RequestListener = (_, response) => response.end(video)) {
    const requests: string[] = [];
    const server = createServer(identity, respond).on('request', ({ url }) => requests.push(url!));
    return { requests, origin: `https://localhost:${await portOf(server)}` };
  }

  const playlistOf = (...origins: string[]) =>
    site(known, (_, response) => {
      const segments = origins.map((origin) => `#EXTINF:0.2,\n${origin}/in.ts\n`).join('');
      response.end(`#EXTM3U\n#EXT-X-TARGETDURATION:1\n${segments}#EXT-X-ENDLIST\n`);
    });

  test('is refused by the command before its token is sent, unless a flag or the machine vouches for it', async () => {
    const { origin, requests } = await site(known);
    const run = (flags: string[], env = {}) =>
      hushframe([`${origin}/in.ts?token=secret`, '-o', '-', '--strength', '0', ...flags], { env });
    const { status, lines } = await run([]);
    expect([status, lines, requests]).toEqual([1, [expect.stringMatching(REFUSED)], []]);
    expect(lines[0]).not.toContain('secret');
    const vouched = [run(['--ca-file', known.path]), run(['--insecure']), run([], { NODE_EXTRA_CA_CERTS: known.path })];
    expect((await Promise.all(vouched)).map(({ status }) => status)).toEqual([0, 0, 0]);
  });

  test.each(['localhost', '127.0.0.1'])('at %s must have a certificate in that name', async (host) => {
    const [right, wrong] = await Promise.all([site(known), site(misnamed)]);
    const read = ({ origin }: typeof right) => framesOf(`${origin.replace('localhost', host)}/in.ts`, { caFile });
    expect(await read(right)).toHaveLength(5);
    await expect(read(wrong)).rejects.toThrow(REFUSED);
    expect(wrong.requests).toEqual([]);
  });

  test("is verified after a redirect, and for each of a playlist's segments", async () => {
    const [good, bad] = await Promise.all([site(known), site(unknown)]);
    const redirect = await site(known, (_, response) =>
      response.writeHead(302, { location: `${bad.origin}/in.ts` }).end(),
    );
    await expect(framesOf(`${redirect.origin}/in.ts`, { caFile })).rejects.toThrow(REFUSED);
    const play = async (...origins: string[]) =>
      framesOf(`${(await playlistOf(...origins)).origin}/in.m3u8`, { caFile });
    expect(await play(good.origin)).toHaveLength(5);
    await expect(play(good.origin, bad.origin)).rejects.toThrow(REFUSED);
    expect(bad.requests).toEqual([]);
  });

  test.each(['rtsps', 'rtmps'])('is verified for %s', async (scheme) => {
    let greetings = 0;
    const server = createTlsServer(known, (socket) => socket.once('data', () => (greetings++, socket.destroy())));
    const record = [`${scheme}://localhost:${await portOf(server)}/live/key`, '-o', join(scratch(), 'out.mkv')];
    expect([(await hushframe(record)).stderr, greetings]).toEqual([expect.stringMatching(REFUSED), 0]);
    await hushframe([...record, '--ca-file', caFile]);
    expect(greetings).toBe(1);
  });

  test('has one line for a file of authorities that cannot be used', async () => {
    const read = (options: object) => framesOf('https://localhost:1/in.ts', options);
    await expect(read({ caFile: `${caFile}.gone` })).rejects.toThrow(/cannot use .*gone: no such file/);
    await expect(read({ caFile: import.meta.filename })).rejects.toThrow('holds no certificate');
    await expect(read({ caFile, insecure: true })).rejects.toThrow('not both');
  });
});

describe.concurrent('an address gives what the same file would', () => {
  const notes = join(scratch(), 'notes.txt');
  writeFileSync(notes, ';FFMETADATA1\ntitle=Day\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=3\ntitle=One\n');
  const sources = [bars(), tone(), '-i', [notes], '-map 0 -map 1 -map_metadata 2 -metadata:s:a language=deu'];

  test.each([
    [
      'in.mkv',
      () => make('in.mkv', ...sources, '-map 1 -c:a:0 libopus -c:a:1 adpcm_ms -c:v ffv1 -vf setfield=tff,setsar=4/3'),
    ],
    [
      'in.mp4',
      () => make('in.mp4', '-i', [make('a.mp4', ...sources)], '-c copy -metadata:s:v rotate=90 -movflags faststart'),
    ],
    ['in.ts', () => make('in.ts', ...sources, '-c:v libx264 -pix_fmt yuv420p10 -color_trc smpte2084 -ac 6 -c:a ac3')],
  ])('%s', async (name, create) => {
    const path = create();
    const bytes = readFileSync(path);
    const server = createHttpServer(({ headers }, response) => {
      const from = Number(/\d+/.exec(headers.range!)![0]);
      response.writeHead(206, { 'content-range': `bytes ${from}-${bytes.length - 1}/${bytes.length}` });
      response.end(bytes.subarray(from));
    });
    const port = await portOf(server);
    const [local, remote] = await Promise.all(
      [path, `http://127.0.0.1:${port}/${name}`].map(async (input) => {
        const output = await transcode(input, name, { threads: 1 });
        const { streams, chapters, format, times } = probe(output.path);
        return {
          streams,
          chapters,
          times,
          tags: format.tags,
          sound: ffmpeg('-i', [output.path], '-vn -f md5 -').toString(),
        };
      }),
    );
    expect(remote).toEqual(local);
  });
});

test('a udp:// stream is waited for, and its silence counts as a drop', async () => {
  const sender = createSocket('udp4');
  await once(sender.bind(0, '127.0.0.1'), 'listening');
  const { port } = sender.address();
  sender.close();
  const stream = ffmpeg(bars(2), '-g 5 -f mpegts -');
  const viewer = await watch((await startServer(`udp://127.0.0.1:${port}?localaddr=127.0.0.1`)).url);
  async function sendUntilPlaying() {
    const socket = createSocket('udp4');
    for (let at = 0; viewer.state?.source?.status !== 'playing'; at = at + 1316 < stream.length ? at + 1316 : 0) {
      socket.send(stream.subarray(at, at + 1316), port, '127.0.0.1');
      await setTimeout(5);
    }
    socket.close();
  }
  await sendUntilPlaying();
  await until(() => viewer.state?.source?.cause?.includes('nothing came for 5 s'));
  expect(viewer.state?.source?.status).toBe('reconnecting');
  await sendUntilPlaying();
});
