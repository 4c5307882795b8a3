import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { mean } from '../../../kernels/steps/planes/statistics.js';
import { addressOf, deviation, fileOf, noisyCamera, startServer, until, watch } from '../../support/live.js';
import { bars, ffmpeg, make, pixels, probe, scratch } from '../../support/media.js';

/** Which frames a viewer gets is a matter of timing, and one frame's noise differs from the next's by a percent or so. */
const MEASURED_FRAMES = 6;

/** The deviation of each plane, over the last few 160x120 frames. */
function noiseIn(samples: Buffer): number[] {
  const frames = Array.from({ length: MEASURED_FRAMES }, (_, i) => samples.subarray(-28800 * (i + 1)));
  return [
    [0, 19200],
    [19200, 24000],
    [24000, 28800],
  ].map(([start, end]) => mean(frames.map((frame) => deviation(frame.subarray(start, end)))));
}

describe('the preview', () => {
  it.each([3, 8, 30])('keeps the noise of the original, at amount %i, and shows less after', async (amount) => {
    const camera = noisyCamera({ amount, rate: 30 }).replace('format=yuv444p', 'format=yuv420p');
    const truth = noiseIn(
      ffmpeg(`-f lavfi -i ${camera.slice('lavfi:'.length)} -frames:v ${MEASURED_FRAMES} -f rawvideo -`),
    );
    const { url } = await startServer(camera);
    const viewers = await Promise.all(['', '?codec=jpeg'].map((query) => watch(url, query)));
    await Promise.all(viewers.map((viewer) => viewer.next(8)));
    for (const { pictures } of viewers) {
      const [before, after] = (['before', 'after'] as const).map((side) =>
        noiseIn(pixels(fileOf(pictures, side), 'yuv420p')),
      );
      for (const plane of [0, 1, 2]) expect(Math.abs(before[plane] / truth[plane] - 1)).toBeLessThan(0.15);
      expect(after[0]).toBeLessThan(0.7 * before[0]);
    }
  });

  it('is encoded once for all, and leaves the original out for those who ask', async () => {
    const { url } = await startServer(noisyCamera());
    const viewers = await Promise.all(['', '', '?pictures=after'].map((query) => watch(url, query)));
    const [{ sequence }] = await viewers[2].next();
    const [first, second, clean] = await Promise.all(
      viewers.map(({ pictures }) => until(() => pictures.find((picture) => picture.sequence > sequence + 1))),
    );
    expect(first.before.length).toBeGreaterThan(0);
    expect(second).toEqual(first);
    expect(clean).toEqual({ ...first, before: Buffer.alloc(0) });
  });

  it.each([
    ['yuv420p10le', '33x17'],
    ['gray', '1x1'],
    ['rgba', '64x48'],
    ['yuv422p', '33x17'],
  ])('takes %s at %s in every codec', async (format, size) => {
    const { url } = await startServer(`lavfi:color=gray:s=64x48,scale=${size},format=${format}`);
    const [video, jpeg] = await Promise.all(['', '?codec=jpeg'].map((query) => watch(url, query)));
    await video.next();
    for (const picture of [video.pictures[0], ...(await jpeg.next()), await video.still()]) {
      expect(`${picture.width}x${picture.height}`).toBe(size);
      expect(Math.abs(pixels(fileOf([picture], 'after'), 'rgb24')[0] - 128)).toBeLessThan(4);
    }
  });

  it.each(['smpte2084', 'arib-std-b67'])('tone-maps %s, as a recording does', async (transfer) => {
    const toHdr = `zscale=tin=bt709:pin=bt709:min=bt709:t=${transfer}:p=bt2020:m=bt2020nc:npl=203,format=yuv420p10le`;
    const tags = `-color_trc ${transfer} -color_primaries bt2020 -colorspace bt2020nc`;
    const file = make('hdr.mkv', `-f lavfi -i color=0xc03020:s=64x48:d=1,format=yuv420p,${toHdr}`, tags, '-c:v ffv1');
    const output = join(scratch(), 'out.mp4');
    const server = await startServer(file, { output });
    const viewer = await watch(server.url, '?codec=jpeg');
    const shown = [...(await viewer.next()), await viewer.still()].map((picture) => fileOf([picture], 'before'));
    await server.close();
    const saturation = ([red, green]: Buffer) => red - green;
    expect(saturation(pixels(file, 'rgb24'))).toBeLessThan(80);
    for (const path of [...shown, output]) expect(saturation(pixels(path, 'rgb24'))).toBeGreaterThan(100);
    expect(probe(output).video).toMatchObject({ pix_fmt: 'yuv420p', color_transfer: 'bt709' });
  });

  it('shows interlaced video without combing', async () => {
    const fields = "color=s=64x48:d=1,format=yuv420p,geq='if(mod(Y,2),40,200)':128:128,setfield=tff";
    const viewer = await watch((await startServer(make('fields.y4m', `-f lavfi -i ${fields} -field_order tt`))).url);
    for (const picture of [await until(() => viewer.pictures.at(0)), await viewer.still()]) {
      for (const side of ['before', 'after'] as const) {
        const samples = pixels(fileOf([picture], side), 'gray');
        expect([deviation(samples) < 2, samples[64 * 25] > 190]).toEqual([true, true]);
      }
    }
  });

  it('has a lossless still', async () => {
    const file = make('still.png', bars(), '-frames:v 1 -vf noise=alls=20 -pix_fmt rgb24');
    const viewer = await watch((await startServer(file)).url);
    expect(pixels(fileOf([await viewer.still()], 'before'), 'rgb24')).toEqual(pixels(file, 'rgb24'));
  });
});

describe('a viewer', () => {
  it('gets a key frame without waiting for the source', async () => {
    const server = await startServer('lavfi:testsrc2=s=64x48:r=1/9');
    const viewer = await watch(server.url);
    expect(await until(() => viewer.pictures.at(0))).toMatchObject({ key: true, sequence: 0 });
  });

  it('that stalls holds nobody up, and goes on from a fresh key frame', async () => {
    const { url } = await startServer(noisyCamera({ rate: 30 }));
    const [stalled, other] = await Promise.all([watch(url), watch(url)]);
    await stalled.next();
    stalled.socket.pause();
    const [{ sequence: resumedAt }] = (await other.next(45)).slice(-1);
    stalled.socket.resume();
    await until(() => stalled.pictures.at(-1)!.sequence > resumedAt + 3);
    const { pictures } = stalled;
    const rejoined = pictures.findIndex(({ sequence }) => sequence >= resumedAt);
    expect(pictures[rejoined].key).toBe(true);
    expect(pictures[rejoined - 1].sequence).toBeLessThan(resumedAt - 20);
    expect(probe(fileOf(pictures, 'before')).frames).toHaveLength(pictures.length);
  });

  it('changes the settings for all, with no restart', async () => {
    const { url } = await startServer(noisyCamera());
    const [one, other] = await Promise.all([watch(url), watch(url)]);
    one.send({ type: 'set', step: 0, option: 'preset', value: 'fast' });
    one.send({ type: 'set', step: 0, option: 'strength', value: 0 });
    await until(() => other.state?.chain[0].options.strength === 0);
    expect(other.state?.chain[0].options.preset).toBe('fast');
    await other.next(4);
    const { before, after } = await other.still();
    expect(after).toEqual(before);
  });
});

it('reports its counts at /stats', async () => {
  const { url } = await startServer(noisyCamera());
  await (await watch(url)).next(5);
  const stats = (await (await fetch(addressOf(url, 'stats'))).json()) as Record<string, number>;
  expect(Object.keys(stats).sort()).toEqual([
    'dropped',
    'fps',
    'framesIn',
    'framesOut',
    'latencyMs',
    'noise',
    'viewers',
  ]);
  expect(stats.viewers).toBe(1);
  expect(stats.framesOut).toBeGreaterThanOrEqual(5);
  expect(stats.framesIn).toBeGreaterThanOrEqual(stats.framesOut + stats.dropped);
  expect(Math.min(stats.fps, stats.latencyMs)).toBeGreaterThan(0);
});

it.each(['clip.mp4', 'clip.y4m'])('loops %s, and seeks in it', async (name) => {
  const viewer = await watch((await startServer(make(name, bars(100, '32x24'), '-preset ultrafast'))).url);
  expect(viewer.state?.source).toMatchObject({ kind: 'file', status: 'playing', duration: 100 });
  viewer.send({ type: 'seek', position: 99.6 });
  const { sequence } = await until(() => viewer.pictures.find(({ position }) => position >= 99.6));
  await until(() => viewer.pictures.find((picture) => picture.sequence > sequence && picture.position < 10));
  viewer.send({ type: 'seek', position: 99.999 });
  await viewer.next(5);
  expect(viewer.state?.source).toMatchObject({ status: 'playing', duration: 100 });
});

it('learns the length of a file that does not state it', async () => {
  const viewer = await watch((await startServer(make('clip.webm', bars(), '-live 1'))).url);
  expect(await until(() => viewer.state?.source?.duration)).toBeCloseTo(0.4);
});
