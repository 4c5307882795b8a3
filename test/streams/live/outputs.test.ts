import { once } from 'node:events';
import { statSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { denoiseFile } from '../../../src/index.js';
import { broadcastOf, expectInSync, flashClip, receive } from '../../support/live-sound.js';
import { noisyCamera, startServer, until, watch } from '../../support/live.js';
import { bars, hushframe, make, pixels, probe, scratch, startCli } from '../../support/media.js';
import { freeAddress, PROTOCOLS } from '../../support/stream-peers.js';

const KEY = 'sesame';

it('keeps a flash and a beep together in recordings and in every kind of stream, across reconnections', async () => {
  const broadcast = await broadcastOf(flashClip('in.mkv', 120));
  const urls = await Promise.all(PROTOCOLS.map((protocol) => freeAddress(protocol, KEY)));
  const recordings = ['show.mp4', 'show.mkv'].map((name) => join(scratch(), name));
  const first = urls.map(receive);
  const server = await startServer(broadcast.url, { output: [...urls, ...recordings], preset: 'best' });
  const viewer = await watch(server.url);
  await until(() => first.every(({ seconds }) => seconds > 2));

  broadcast.cutOff();
  await until(() => viewer.state?.source?.status === 'reconnecting');
  const cutAt = first.map(({ seconds }) => seconds + 1);
  await until(() => first.every(({ seconds }, i) => seconds > cutAt[i] + 2.5));

  await Promise.all(first.map((receiver) => receiver.stop()));
  await until(() => viewer.state?.outputs?.filter(({ status }) => status === 'reconnecting').length === 3);
  const second = urls.map(receive);
  await until(() => second.every(({ seconds }) => seconds > 2.5));
  expect(viewer.state?.outputs?.map(({ status }) => status)).toEqual(urls.map(() => 'sending'));
  await server.close();
  await Promise.all(second.map((receiver) => receiver.stop()));

  first.forEach(({ path }, i) => expectInSync(path, { lastAfter: cutAt[i], label: urls[i] }));
  second.forEach(({ path }, i) => expectInSync(path, { label: `${urls[i]} again` }));
  for (const path of recordings) {
    for (const counting of [false, true]) expectInSync(path, { lastAfter: 6, counting });
    expect(probe(path).frames).toHaveLength(server.stats().framesOut);
  }
  expect(JSON.stringify([server.messages, viewer.state])).not.toContain(KEY);
});

it('sends a file in real time at the bit rate that is set, with silence for RTMP', async () => {
  const clip = make('in.mkv', bars(4, '160x120'), '-vf noise=alls=40:allf=t -pix_fmt yuv444p10le -c:v ffv1');
  const url = await freeAddress('rtmp');
  const receiver = receive(url);
  const began = performance.now();
  const { status, lines } = await hushframe([clip, '-o', url, '--bit-rate', '150k', '--strength', '0']);
  expect([status, performance.now() - began > 4000]).toEqual([0, true]);
  expect(lines).toContainEqual(expect.stringMatching(/^warning: 10-bit 4:4:4 became 8-bit 4:2:0/));
  await receiver.ended;
  const { video, frames, of } = probe(receiver.path);
  expect([video.pix_fmt, of('audio')[0].codec_name]).toEqual(['yuv420p', 'aac']);
  const bitsPerFrame = (8 * frames.reduce((sum, frame) => sum + Number(frame.pkt_size), 0)) / frames.length;
  expect(25 * bitsPerFrame).toBeGreaterThan(100_000);
  expect(25 * bitsPerFrame).toBeLessThan(200_000);
});

it('records on while a receiver is stalled, gives that up, and connects again', async () => {
  const url = await freeAddress('rtmp');
  const stalled = receive(url);
  const recording = join(scratch(), 'out.mkv');
  const options = { output: [url, recording], bitRate: 1e8, strength: 0, preset: 'fast' } as const;
  const server = await startServer(noisyCamera({ size: '480x360', amount: 60 }), options);
  await until(() => stalled.seconds > 0);
  stalled.child.kill('SIGSTOP');
  await until(() => server.messages.some((message) => message.includes('cannot keep up, so parts')));
  const bytes = statSync(recording).size;
  await until(() => statSync(recording).size > bytes + 100_000);
  expect(server.messages.join()).not.toContain('does not answer');

  await until(() => server.messages.join().includes('the receiver does not answer; trying again'));
  await stalled.stop();
  const next = receive(url);
  await until(() => next.seconds > 0);
});

it('ends at Ctrl-C although a receiver never answers', async () => {
  const mute = createServer((socket) => socket.on('error', () => {}));
  await once(mute.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void mute.close());
  const url = `rtmp://127.0.0.1:${(mute.address() as AddressInfo).port}/live/${KEY}`;
  const { child, done } = startCli([noisyCamera(), '-o', url]);
  await once(mute, 'connection');
  child.kill('SIGINT');
  const { status, lines } = await done;
  expect([status, lines.at(-1)]).toEqual([130, expect.stringMatching(/^done/)]);
});

it('fails if a stream never got through, keeps the recording, and does not print the key', async () => {
  const url = await freeAddress('rtmp', KEY);
  const path = join(scratch(), 'out.mp4');
  const { status, stderr, lines } = await hushframe([make('in.mp4', bars(0.4)), '-o', url, '-o', path]);
  expect([status, lines.at(-1)]).toEqual([1, expect.stringMatching(/^error: cannot send to rtmp:..127.0.0.1:\d+: /)]);
  expect(stderr).not.toContain(KEY);
  expect(probe(path).frames.length).toBeGreaterThan(0);
});

it("keeps an RTMP input's key from viewers and messages", async () => {
  const url = await freeAddress('rtmp', KEY);
  const server = await startServer(url);
  const viewer = await watch(server.url);
  await until(() => viewer.state?.source?.cause);
  expect(viewer.state?.source?.name).toBe(url.replace(`/${KEY}`, ''));
  expect(JSON.stringify([server.messages, viewer.state])).not.toContain(KEY);
});

it('keeps another format where that is asked for', async () => {
  const cases = [
    [['-x', 'pixel_format=yuv422p'], 'h264'],
    [['--codec', 'ffv1'], 'ffv1'],
  ] as const;
  for (const [flags, codec] of cases) {
    const path = join(scratch(), 'out.mkv');
    await hushframe([noisyCamera({ format: 'yuyv422' }), '-o', path, '--duration', '0.2', ...flags]);
    expect(probe(path).video).toMatchObject({ codec_name: codec, pix_fmt: 'yuv422p' });
  }
});

it("halves a large webcam's chroma by averaging rows, unless an output keeps it", async () => {
  const camera = "lavfi:color=s=800x400:r=5,format=yuv422p,geq=128:'if(mod(Y,2),255,X/2)':'if(mod(Y,2),1,200)'";
  const record = async (name: string, ...flags: string[]) => {
    const path = join(scratch(), name);
    await hushframe([camera, '-o', path, '--duration', '0.2', '--strength', '0', ...flags]);
    return pixels(path).subarray(800 * 400);
  };
  const chroma = await record('out.mkv', '--crf', '0');
  const means = Array.from({ length: 160_000 }, (_, i) => (i < 80_000 ? (255 + ((i % 400) >> 1)) / 2 : 100.5));
  expect([chroma.length, means.every((mean, i) => Math.abs(chroma[i] - mean) <= 0.5)]).toEqual([160_000, true]);
  expect(await record('out.y4m')).toHaveLength(320_000);
});

it('answers a bad output with one line that has no key', async () => {
  const clip = make('clip.mp4', bars());
  const [url, file] = [await freeAddress('rtmp', KEY), join(scratch(), 'out.mp4')];
  const cases: [string[], RegExp][] = [
    [[clip, '-o', url.replace('rtmp', 'http')], /cannot send to http:.*use rtmp/],
    [[clip, '-o', `srt://127.0.0.1?streamid=${KEY}`], /srt:..HOST:PORT/],
    [[clip, '-o', `rtsp://user:${KEY}/x@127.0.0.1/live`], /rtsp:..HOST/],
    [[clip, '-o', url, '-o', url], /given twice/],
    [[clip, '-o', url, '--bit-rate', 'high'], /such as 4M/],
    [[clip, '-o', url, '--bit-rate', '4'], /bit rate must be/],
    [[clip, '-o', url, '--crf', '20'], /a bit rate instead/],
    [[clip, '-o', url, '--codec', 'ffv1'], /cannot carry ffv1/],
    [[clip, '-o', url, '--microphone'], /goes with a camera/],
    [[clip, '-o', file, '--bit-rate', '4M'], /is for an outgoing stream/],
    [['/dev/video999', '-o', '/dev/video999'], process.platform === 'linux' ? /is the input/ : /only on Linux/],
  ];
  for (const [args, pattern] of cases) {
    const { status, lines } = await hushframe(args);
    expect([args, status, lines]).toEqual([args, 2, [expect.stringMatching(pattern)]]);
    expect(lines[0]).not.toContain(KEY);
  }
  await expect(denoiseFile(clip, url)).rejects.toThrow(/^only the main command and serve can send/);
});
