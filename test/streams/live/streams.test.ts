import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { Span } from '../../../streams/frames/span.js';
import { capture, streamTarget } from '../../../streams/live/capture.js';
import { jpegOf, startMjpegCamera, startRtspCamera } from '../../support/live-streams.js';
import { startServer, until, watch } from '../../support/live.js';
import { hushframe, probe, scratch } from '../../support/media.js';

describe('an RTSP stream', () => {
  it('is reconnected with back-off, into one recording, and its password is never shown', async () => {
    const camera = await startRtspCamera();
    const output = join(scratch(), 'door.mkv');
    const server = await startServer(camera.url.replace('//', '//user:secret@'), { output });
    const viewer = await watch(server.url);
    await viewer.next(3);

    camera.hangsUp = true;
    camera.cutOff();
    await until(() => camera.connectedAt.length === 3);
    expect(viewer.state?.source).toMatchObject({ name: camera.url, status: 'reconnecting' });
    camera.hangsUp = false;
    await viewer.next(5);
    expect(viewer.state?.source?.status).toBe('playing');
    const [, first, second, third] = camera.connectedAt;
    expect(second - first).toBeGreaterThan(490);
    expect(third - second).toBeGreaterThan(990);

    await server.close();
    expect(probe(output).frames).toHaveLength(server.stats().framesOut);
    expect(server.messages).toContain(`connected to ${camera.url}`);
    expect(JSON.stringify([server.messages, viewer.state])).not.toContain('secret');
  });

  it('is waited for if it is not up yet, and reconnected if it falls silent', async () => {
    const camera = await startRtspCamera();
    camera.switchOff();
    const viewer = await watch((await startServer(camera.url)).url);
    await until(() => viewer.state?.source?.cause?.includes('refused'));
    await camera.switchOn();
    await viewer.next();
    camera.isFrozen = true;
    await until(() => camera.connectedAt.length === 2);
    camera.isFrozen = false;
    expect(await viewer.next(3)).toHaveLength(3);
  });

  it('skips to a fresh key frame when even decoding is too slow', async () => {
    const { url } = await startRtspCamera();
    let [decoded, skipped, latest] = [0, 0, 0];
    const options = { span: new Span({}), warn: () => {}, signal: new AbortController().signal };
    for await (const frame of capture([streamTarget(url, url)], { ...options, onSkip: () => skipped++ })) {
      latest = frame.time;
      if (++decoded === 50 || skipped > 0) break;
      await setTimeout(400);
    }
    expect(skipped).toBeGreaterThan(15);
    expect(latest).toBeGreaterThan(0.04 * (decoded + 10));
  });

  it('that does not exist is an error, not a wait', async () => {
    const camera = await startRtspCamera();
    const { status, lines } = await hushframe(['serve', camera.url.replace('live', 'other'), '--port', '0']);
    expect([status, lines.at(-1)]).toEqual([1, expect.stringMatching(/^error: cannot read rtsp:.*404/)]);
  });

  it('is recorded without the server', async () => {
    const camera = await startRtspCamera();
    const output = join(scratch(), 'door.mp4');
    const { status, lines } = await hushframe([camera.url, '-o', output, '--duration', '0.6']);
    const [, written, dropped] = /^done: (\d+) frames? denoised, (\d+) dropped$/.exec(lines.at(-1)!)!.map(Number);
    expect([status, written + dropped, probe(output).frames.length]).toEqual([0, 15, written]);
  });
});

it('drops frames under overload, steps down, says so, and steps back up', async () => {
  const [large, small] = ['2560x1440', '32x24'].map(jpegOf);
  let picture = large;
  const camera = await startMjpegCamera(() => picture);
  const server = await startServer(camera.url, { threads: 1, sigma: 10 });
  await until(() => server.messages.includes('cannot keep up: stepping down to the fast preset'));
  const viewer = await watch(server.url);
  expect(viewer.state).toMatchObject({ reducedPreset: 'fast', chain: [{ options: { preset: 'balanced' } }] });
  const { framesIn, framesOut, dropped } = server.stats();
  expect(dropped).toBeGreaterThan(0);
  // One in the filters, one at their door, and two in the source's queue.
  expect(framesIn - framesOut - dropped).toBeLessThanOrEqual(4);
  await until(() => server.messages.includes('cannot keep up: stepping down to a lighter preview'));
  await viewer.next();
  const [reduced] = await viewer.next();
  expect([reduced.lighter, reduced.width <= 1280, viewer.state?.reducedPreview]).toEqual([true, true, true]);

  picture = small;
  await until(() => server.messages.includes('keeping up again: stepping up to the chosen preset'));
  const [{ width }] = await viewer.next();
  expect([width, viewer.state?.reducedPreset, viewer.state?.reducedPreview]).toEqual([32, undefined, undefined]);
});
