import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium, type Browser, type BrowserContextOptions, type Page } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { deviation, until } from './live.js';

const OFFLINE = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--no-first-run',
  '--disable-quic',
];

/** The Chromium on PATH, kept off the network. */
export function launchChromium(args: string[] = []): Promise<Browser> {
  const executablePath = process.env.PATH?.split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find((path) => existsSync(path));
  if (!executablePath) throw new Error('chromium is not on PATH; run scripts/install-test-packages.sh');
  return chromium.launch({ executablePath, args: [...OFFLINE, ...args] });
}

/** A page that lasts until the test ends, and fails it by any uncaught error. */
export async function newPage(browser: Browser, options: BrowserContextOptions = {}): Promise<Page> {
  const page = await browser.newPage({ viewport: { width: 900, height: 600 }, ...options });
  const errors: Error[] = [];
  page.on('pageerror', (error) => errors.push(error));
  page.setDefaultTimeout(60_000);
  onTestFinished(async () => {
    await page.close();
    expect(errors).toEqual([]);
  });
  return page;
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

/** The mean colour of a patch of a canvas, and the deviation of its brightness. */
export async function measure(page: Page, id: 'before' | 'after' | 'removed') {
  const rgba = await page.evaluate(
    (id) => [...(document.getElementById(id) as HTMLCanvasElement).getContext('2d')!.getImageData(8, 8, 64, 64).data],
    id,
  );
  const [red, green, blue] = [0, 1, 2].map((channel) => rgba.filter((_, i) => i % 4 === channel));
  return {
    colour: [red, green, blue].map((values) => values.reduce((sum, value) => sum + value) / values.length),
    noise: deviation(red.map((value, i) => 0.299 * value + 0.587 * green[i] + 0.114 * blue[i])),
  };
}

/** The noise on the denoised side, as a share of that on the original, which must have some. */
export async function noiseLeft(page: Page): Promise<number> {
  const [before, after] = [await measure(page, 'before'), await measure(page, 'after')];
  expect(before.noise).toBeGreaterThan(6);
  return after.noise / before.noise;
}
