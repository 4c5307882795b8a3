import { existsSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium, firefox, type Browser, type BrowserContextOptions, type Page } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { deviation, noisyCamera, until } from './live.js';
import { filesIn, make, scratch } from './media.js';
import { IS_THOROUGH } from './thorough.js';

export const BROWSERS = ['Chromium', 'Firefox'] as const;
/** For the tests that take Firefox minutes. */
export const QUICK_BROWSERS = IS_THOROUGH ? BROWSERS : BROWSERS.slice(0, 1);

/** What `noisyCamera` looks at, and so do the browsers' cameras. */
export const COLOUR = [0x90, 0x60, 0x50];

const CHROMIUM_OFFLINE = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--no-first-run',
  '--disable-quic',
];

/** Playwright's own preferences turn off updates, telemetry and the like. */
const FIREFOX_OFFLINE = {
  'network.dns.disabled': true,
  'network.captive-portal-service.enabled': false,
  'services.settings.server': 'data:,#remote-settings-dummy/v1',
  'dom.push.connection.enabled': false,
  'browser.region.network.url': '',
};

/** Debian's Chromium brings this software Vulkan driver, which gives Firefox WebGPU too. */
const SWIFTSHADER = '/usr/lib/chromium/vk_swiftshader_icd.json';

/** Firefox logs a socket's failure as it does an uncaught error, although the page handles it. */
const FIREFOX_SOCKET_NOTE = /^Firefox can’t establish a connection to the server at ws:/;

const firefoxDownloads = scratch();

function onPath(...names: string[]): string {
  const paths = names.flatMap((name) => process.env.PATH!.split(delimiter).map((folder) => join(folder, name)));
  const path = paths.find((candidate) => existsSync(candidate));
  if (!path) throw new Error(`${names[0]} is not on PATH; run scripts/install-test-packages.sh`);
  return path;
}

/** A script that runs a program on a network which has loopback and nothing else. */
function isolated(program: string): string {
  const path = join(scratch(), 'isolated');
  const unshare = `unshare --net ${process.getuid?.() === 0 ? '' : '--map-root-user'}`;
  const script = `#!/bin/sh\nexec ${unshare} sh -c 'ip link set lo up && exec "$0" "$@"' '${program}' "$@"\n`;
  writeFileSync(path, script, { mode: 0o755 });
  return path;
}

/**
 * With a noisy camera. Software `webgpu` slows all its drawing, so it is off unless asked for. Where it is `alone`, it
 * cannot reach even the tests' servers.
 */
export function launchChromium({ alone = false, webgpu = false } = {}): Promise<Browser> {
  const clip = make('camera.y4m', `-f lavfi -i ${noisyCamera({ size: '96x80' }).slice('lavfi:'.length)} -t 2`);
  return chromium.launch({
    executablePath: alone ? isolated(onPath('chromium')) : onPath('chromium'),
    args: [
      ...CHROMIUM_OFFLINE,
      ...(webgpu ? ['--enable-unsafe-webgpu', '--use-webgpu-adapter=swiftshader'] : []),
      ...['--use-fake-device-for-media-stream', `--use-file-for-fake-video-capture=${clip}`],
      ...(alone ? ['--allow-loopback-in-peer-connection'] : []),
    ],
  });
}

function launchFirefox(): Promise<Browser> {
  return firefox.launch({
    channel: 'moz-firefox',
    downloadsPath: firefoxDownloads,
    executablePath: onPath('firefox-esr', 'firefox'),
    env: { ...process.env, MOZ_DISABLE_NONLOCAL_CONNECTIONS: '1', VK_ICD_FILENAMES: SWIFTSHADER },
    firefoxUserPrefs: {
      ...FIREFOX_OFFLINE,
      'dom.webgpu.enabled': true,
      'gfx.webgpu.ignore-blocklist': true,
      'dom.events.testing.asyncClipboard': true,
    },
  });
}

/** Firefox's own fake camera has no noise, so this one is drawn. It runs in the page. */
function drawCamera(colour: number[]): void {
  if (!isSecureContext) return;
  navigator.mediaDevices.getUserMedia = () => {
    const canvas = Object.assign(document.createElement('canvas'), { width: 96, height: 80 });
    const context = canvas.getContext('2d')!;
    const image = context.createImageData(canvas.width, canvas.height);
    setInterval(() => {
      for (let i = 0; i < image.data.length; i += 4) {
        const noise = 36 * (Math.random() - 0.5);
        image.data.set([...colour.map((value) => value + noise), 255], i);
      }
      context.putImageData(image, 0, 0);
    }, 1000 / 15);
    return Promise.resolve(canvas.captureStream());
  };
}

/** A page that lasts until the test ends, and fails it by any uncaught error. It may use the camera. */
export async function newPage(browser: Browser, options: BrowserContextOptions = {}): Promise<Page> {
  const isFirefox = browser.browserType() === firefox;
  // Firefox has its permissions from the preferences, and has no phone's mode.
  const own = isFirefox ? { permissions: undefined, isMobile: undefined, hasTouch: undefined } : {};
  const page = await browser.newPage({
    viewport: { width: 900, height: 600 },
    permissions: ['camera'],
    ...options,
    ...own,
  });
  if (isFirefox) await page.addInitScript(drawCamera, COLOUR);
  const errors: Error[] = [];
  page.on('pageerror', (error) => FIREFOX_SOCKET_NOTE.test(error.message) || errors.push(error));
  page.setDefaultTimeout(60_000);
  onTestFinished(async () => {
    await page.close();
    expect(errors).toEqual([]);
  });
  return page;
}

/** Gives a `newPage` for a browser that starts on first use, and lasts until the suite ends. */
export function useBrowser(
  name: (typeof BROWSERS)[number],
  { webgpu = false } = {},
): (options?: BrowserContextOptions) => Promise<Page> {
  let browser: Promise<Browser> | undefined;
  afterAll(async () => (await browser)?.close());
  return async (options) =>
    newPage(await (browser ??= name === 'Firefox' ? launchFirefox() : launchChromium({ webgpu })), options);
}

/** The path of the file that an action has the browser download. */
export async function downloadOf(page: Page, action: () => Promise<void>): Promise<string> {
  if (page.context().browser()!.browserType() !== firefox) {
    const [download] = await Promise.all([page.waitForEvent('download'), action()]);
    const path = join(scratch(), download.suggestedFilename());
    return download.saveAs(path).then(() => path);
  }
  // Playwright hears nothing of Firefox's downloads. One starts as an empty file, beside another that grows.
  await action();
  const name = await until(() => {
    const [first, ...others] = filesIn(firefoxDownloads);
    const isWhole = first && others.length === 0 && !first.endsWith('.part');
    return isWhole && statSync(join(firefoxDownloads, first), { throwIfNoEntry: false })?.size && first;
  });
  const path = join(scratch(), name);
  renameSync(join(firefoxDownloads, name), path);
  return path;
}

export function frameOn(page: Page): Promise<string | null> {
  return page.getAttribute('#stage', 'data-frame');
}

/** Waits until this many different frames have been seen on the stage. */
export async function framesAdvance(page: Page, count = 3): Promise<void> {
  const seen = new Set<string | null>([null]);
  await until(async () => seen.add(await frameOn(page)).size > count);
}

export function shows(page: Page, selector: string, text: string | RegExp): Promise<void> {
  return page.locator(selector).filter({ hasText: text }).waitFor();
}

/** The mean colour of a patch of a canvas or a video, and the deviation of its brightness. */
export async function measure(page: Page, id: string) {
  const rgba = await page.evaluate((id) => {
    const context = new OffscreenCanvas(64, 64).getContext('2d', { willReadFrequently: true })!;
    context.drawImage(document.getElementById(id) as HTMLCanvasElement | HTMLVideoElement, -8, -8);
    return [...context.getImageData(0, 0, 64, 64).data];
  }, id);
  const [red, green, blue] = [0, 1, 2].map((channel) => rgba.filter((_, i) => i % 4 === channel));
  return {
    colour: [red, green, blue].map((values) => values.reduce((sum, value) => sum + value) / values.length),
    noise: deviation(red.map((value, i) => 0.299 * value + 0.587 * green[i] + 0.114 * blue[i])),
  };
}

/** How far a picture's colour is from `COLOUR`, in its worst channel. */
export async function colourError(page: Page, id: string): Promise<number> {
  return Math.max(...(await measure(page, id)).colour.map((value, i) => Math.abs(value - COLOUR[i])));
}

/** The noise on the denoised side, as a share of that on the original, which must have some. */
export async function noiseLeft(page: Page, ids = ['before', 'after']): Promise<number> {
  const [before, after] = [await measure(page, ids[0]), await measure(page, ids[1])];
  expect(before.noise).toBeGreaterThan(6);
  return after.noise / before.noise;
}
