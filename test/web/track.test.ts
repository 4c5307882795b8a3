// `hushframe/web` as an app gets it: packed, installed, and built by Vite with no configuration.
import { appendFileSync, cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { build, createServer } from 'vite';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { DENOISE_OPTIONS } from '../../kernels/denoise/options.js';
import type { DenoisedTrack, denoiseTrack as DenoiseTrack } from '../../web/track/index.js';
import {
  BROWSERS,
  colourError,
  launchChromium,
  measure,
  newPage,
  noiseLeft,
  shows,
  useBrowser,
} from '../support/browser.js';
import { until } from '../support/live.js';
import { ROOT, scratch, start } from '../support/media.js';
import { installPacked, TSC } from '../support/packed.js';
import { startStaticHost } from '../support/static-host.js';

// In the page, from `EXPOSE`.
declare const denoiseTrack: typeof DenoiseTrack;
declare const camera: () => Promise<MediaStreamTrack>;
declare const show: (id: string, track: MediaStreamTrack) => Promise<void>;
declare const held: { source: MediaStreamTrack; clean: DenoisedTrack };

const EXPOSE = `Object.assign(window, {
  denoiseTrack,
  held: {},
  camera: async () => (await navigator.mediaDevices.getUserMedia({ video: true })).getVideoTracks()[0],
  show: (id, track) => Object.assign(document.getElementById(id), { srcObject: new MediaStream([track]) }).play(),
});`;
const VIDEOS = ['original', 'denoised'];
const PRESETS = DENOISE_OPTIONS.preset.choices;

const app = scratch();
const built = join(app, 'dist');

beforeAll(async () => {
  await installPacked(app);
  cpSync(join(ROOT, 'samples/web-app'), app, { recursive: true });
  appendFileSync(join(app, 'main.js'), EXPOSE);
  await build({ root: app, logLevel: 'error' });
});

function stats(page: Page) {
  return page.evaluate(() => held.clean.stats());
}

async function moreFrames(page: Page, count = 5): Promise<void> {
  const { framesOut } = await stats(page);
  await until(async () => (await stats(page)).framesOut >= framesOut + count);
}

async function runSample(page: Page): Promise<void> {
  await page.click('#start');
  await shows(page, '#status', /^fast on cpu .*, [1-9]/);
  await until(async () => (await noiseLeft(page, VIDEOS)) < 0.5);
}

it("has types that need nothing of Node's, and the manual's programs pass them", async () => {
  const manual = readFileSync(join(ROOT, 'docs/web.md'), 'utf8');
  const programs = Array.from(manual.matchAll(/```ts\n(.*?)```/gs), ([, program]) => program);
  const given = 'declare const peerConnection: RTCPeerConnection;';
  writeFileSync(
    join(app, 'manual.ts'),
    [given, ...programs, '// @ts-expect-error', "clean.retune({ preset: 'slow' });"].join('\n'),
  );
  const strictly = '--strict --noEmit --module nodenext --target es2022 --lib es2022,dom --listFiles manual.ts';
  const { status, stdout } = await start('node', [TSC, ...strictly.split(' ')], { cwd: app }).done;
  expect(status, stdout.toString()).toBe(0);
  expect(stdout.toString()).not.toMatch(/@types|@webgpu|mediabunny/);
});

it.runIf(process.platform === 'linux')('sends the camera through a call, whose far side has less noise', async () => {
  const browser = await launchChromium({ alone: true });
  onTestFinished(() => browser.close());
  const page = await newPage(browser);
  await page.route('**', (route) => route.fulfill({ path: join(built, new URL(route.request().url()).pathname) }));
  await page.goto('http://127.0.0.1/index.html');
  const addresses = await page.evaluate(async () => {
    const addresses: (string | null)[] = [];
    async function call(id: string, track: MediaStreamTrack) {
      const [near, far] = [new RTCPeerConnection(), new RTCPeerConnection()];
      const arrived = new Promise<RTCTrackEvent>((resolve) => (far.ontrack = resolve));
      near.addTrack(track);
      for (const [from, to] of [
        [near, far],
        [far, near],
      ]) {
        from.onicecandidate = ({ candidate }) => candidate && addresses.push(candidate.address);
        await from.setLocalDescription();
        while (from.iceGatheringState !== 'complete') await new Promise((resolve) => setTimeout(resolve, 20));
        await to.setRemoteDescription(from.localDescription!);
      }
      await show(id, (await arrived).track);
    }
    const source = await camera();
    held.clean = await denoiseTrack(source, { preset: 'fast' });
    await Promise.all([call('original', source), call('denoised', held.clean.track)]);
    return addresses;
  });
  expect(addresses.filter((address) => !['127.0.0.1', '[::1]'].includes(address!))).toEqual([]);
  // The encoder takes noise out too, until it has found that the link has room for it.
  await until(async () => (await measure(page, 'original')).noise > 7);
  await moreFrames(page);
  expect(await noiseLeft(page, VIDEOS)).toBeLessThan(0.5);
  expect(await colourError(page, 'denoised')).toBeLessThan(6);
});

describe.each(BROWSERS)('in %s', (browser) => {
  const newPage = useBrowser(browser);

  async function visit(script = '') {
    const page = await newPage();
    await page.addInitScript(script || ';');
    await page.goto((await startStaticHost({ root: built, base: '/' })).url);
    return page;
  }

  it('runs the sample, which retunes and stops', async () => {
    const page = await visit();
    await runSample(page);
    expect(await page.evaluate(() => crossOriginIsolated)).toBe(false);
    expect(await colourError(page, 'denoised')).toBeLessThan(6);
    await page.press('#strength', 'Home');
    await until(async () => (await noiseLeft(page, VIDEOS)) > 0.9);
    await page.click('#stop');
    await shows(page, '#status', 'Stopped');
  });

  it.runIf(browser === 'Chromium')("runs under Vite's development server", async () => {
    const server = await (
      await createServer({ root: app, logLevel: 'error', server: { host: '127.0.0.1', port: 0 } })
    ).listen();
    onTestFinished(() => server.close());
    const page = await newPage();
    await page.goto(server.resolvedUrls!.local[0]);
    await runSample(page);
  });

  it('names a wrong argument, runs every preset, goes dark with its source, and ends with it', async () => {
    const page = await visit();
    const messages = await page.evaluate(async () => {
      const source = (held.source = await camera());
      const ended = source.clone();
      ended.stop();
      const clean = (held.clean = await denoiseTrack(source, { keepGrain: 0.1 }));
      await show('denoised', clean.track);
      const attempts = [
        () => denoiseTrack(new MediaStream([source]) as never),
        () => denoiseTrack(ended),
        () => denoiseTrack(source, { engine: 'gpu' as never }),
        () => denoiseTrack(source, { strenght: 2 } as never),
        () => clean.retune({ strength: -1 }),
      ];
      return Promise.all(attempts.map((attempt) => Promise.resolve().then<unknown>(attempt).catch(String)));
    });
    expect(messages.join('\n')).toMatch(
      /needs a video track.*\n.*has ended\n.*engine must be one of.*\n.*no option "strenght".*\n.*strength must be a number/,
    );
    for (const preset of [...PRESETS, undefined]) {
      await page.evaluate((preset) => held.clean.retune({ preset }), preset);
      await moreFrames(page, 3);
    }
    await until(async () => {
      const { framesIn, framesOut, dropped } = await stats(page);
      return framesIn === framesOut + dropped;
    });

    await page.evaluate(() => held.clean.retune({ preset: 'best' }));
    await moreFrames(page, 1);
    await page.evaluate(() => (held.source.enabled = false));
    await until(async () => Math.max(...(await measure(page, 'denoised')).colour) < 4);
    const state = await page.evaluate(async () => {
      let heard = false;
      held.clean.track.onended = () => (heard = true);
      held.source.stop();
      await held.clean.finished;
      return [held.clean.track.readyState, heard];
    });
    expect(state).toEqual(['ended', true]);
  });

  it('goes on in a hidden page, and leaves its source running when it is stopped', async () => {
    const page = await visit(`Object.defineProperty(document, 'hidden', { value: true });
      HTMLVideoElement.prototype.requestVideoFrameCallback = () => 0;`);
    await page.evaluate(async () => void (held.clean = await denoiseTrack((held.source = await camera()))));
    await moreFrames(page);
    const state = await page.evaluate(async () => {
      held.clean.track.stop();
      await held.clean.finished;
      return held.source.readyState;
    });
    expect(state).toBe('live');
  });

  it.runIf(browser === 'Chromium')('takes NV12, keeps a frame’s turn, and follows a change of size', async () => {
    const page = await visit();
    const seen = await page.evaluate(async () => {
      const { MediaStreamTrackGenerator: Generator, MediaStreamTrackProcessor: Processor } = window as never as {
        MediaStreamTrackGenerator: new (init: object) => MediaStreamTrack & { writable: WritableStream<VideoFrame> };
        MediaStreamTrackProcessor: new (init: object) => { readable: ReadableStream<VideoFrame> };
      };
      const source = new Generator({ kind: 'video' });
      const { track } = await denoiseTrack(source, { strength: 0 });
      const [writer, reader] = [source.writable.getWriter(), new Processor({ track }).readable.getReader()];
      const seen = [];
      for (const [format, codedWidth, rotation] of [
        ['NV12', 32, 0],
        ['NV12', 48, 90],
        ['RGBX', 64, 90],
      ] as const) {
        const bytes = new Uint8Array(4 * 16 * codedWidth).map((_, i) =>
          format === 'RGBX' || i < 16 * codedWidth ? 100 : [60, 200][i % 2],
        );
        const reading = reader.read();
        await writer.write(
          new VideoFrame(bytes, { format, codedWidth, codedHeight: 16, timestamp: codedWidth, ...{ rotation } }),
        );
        const frame = (await reading).value!;
        const planes = await frame.copyTo(bytes);
        seen.push([
          frame.displayWidth,
          frame.displayHeight,
          frame.timestamp,
          ...planes.map(({ offset }) => bytes[offset + 1]),
        ]);
        frame.close();
      }
      return seen;
    });
    expect(seen).toEqual([
      [32, 16, 32, 100, 60, 200],
      [16, 48, 48, 100, 60, 200],
      [16, 64, 64, 102, 128, 128],
    ]);
  });
});
