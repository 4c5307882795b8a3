import type { BrowserContextOptions, Page } from 'playwright-core';
import { describe, expect, it } from 'vitest';
import {
  BROWSERS,
  colourError,
  downloadOf,
  frameOn,
  framesAdvance,
  measure,
  noiseLeft,
  shows,
  useBrowser,
} from '../support/browser.js';
import { addressOf, noisyCamera, startServer, until } from '../support/live.js';
import { bars, make, probe } from '../support/media.js';

async function expectTrueColour(page: Page): Promise<void> {
  for (const side of ['before', 'after']) expect(await colourError(page, side)).toBeLessThan(4);
}

async function boxOf(page: Page, selector: string) {
  return (await page.locator(selector).boundingBox())!;
}

describe.each(BROWSERS)('in %s', (browser) => {
  const newPage = useBrowser(browser);

  async function open(url: string, options?: BrowserContextOptions): Promise<Page> {
    const page = await newPage(options);
    await page.goto(url);
    await framesAdvance(page);
    return page;
  }

  it('shows advancing frames with less noise after, and loads nothing from elsewhere', async () => {
    const { url } = await startServer(noisyCamera());
    const page = await newPage();
    const origins = new Set<string>();
    page.on('request', (request) => origins.add(new URL(request.url()).origin));
    await page.goto(url);
    await framesAdvance(page, 5);
    expect(await noiseLeft(page)).toBeLessThan(0.5);
    await expectTrueColour(page);
    await shows(page, '#engine', 'H.264');
    await shows(page, '#status', 'Live');
    await shows(page, '#meters', /Noise found\d+\.\d.*Frame rate\d+.*Delay\d+.*Dropped\d+/);
    expect([...origins]).toEqual([new URL(url).origin]);
  });

  it('stretches the original to match a resized result, in the shape of the source', async () => {
    const { url } = await startServer(noisyCamera({ size: '48x36' }), {
      engine: 'auto',
      filter: 'resize=width=96:height=96',
    });
    const page = await open(url);
    await expectTrueColour(page);
    const { width, height } = await boxOf(page, '#after');
    expect(width / height).toBeCloseTo(4 / 3, 1);
  });

  it('changes the picture from its controls, and gives the matching command', async () => {
    const { url } = await startServer(noisyCamera());
    const page = await open(url, { permissions: ['clipboard-read', 'clipboard-write'] });
    await page.getByLabel('fast').check();
    await page.getByRole('slider', { name: 'Strength', exact: true }).press('Home');
    await until(async () => (await noiseLeft(page)) > 0.9);
    const command = `hushframe serve ${noisyCamera()} --preset fast --strength 0`;
    await shows(page, '#command', command);
    await page.getByRole('button', { name: 'Copy' }).click();
    await shows(page, '#copy', 'Copied');
    expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(command);
    await page.getByLabel('Reset strength').click();
    await until(async () => (await noiseLeft(page)) < 0.5);
  });

  it('says that the server is lost, and recovers when it is back', async () => {
    const first = await startServer(undefined);
    const port = Number(new URL(first.url).port);
    const page = await newPage();
    await page.goto(first.url);
    await shows(page, '#status', 'No input');
    await first.close();
    await shows(page, '#notice', 'Connection lost');
    for (const size of ['160x120', '128x96']) {
      const server = await startServer(noisyCamera({ size }), { port });
      await shows(page, '#source', size.replace('x', '×'));
      await framesAdvance(page);
      expect(await page.isVisible('#notice')).toBe(false);
      await server.close();
      await shows(page, '#notice', 'The source has ended');
    }
  });

  it('falls back to JPEG without WebCodecs, uses its token, and says when that has expired', async () => {
    const server = await startServer(noisyCamera(), { host: '127.0.0.2' });
    const page = await newPage();
    await page.addInitScript('delete window.VideoDecoder');
    await page.goto(server.url);
    await framesAdvance(page, 5);
    await shows(page, '#engine', 'JPEG');
    expect(await noiseLeft(page)).toBeLessThan(0.5);
    await expectTrueColour(page);
    await server.close();
    await startServer(undefined, { host: '127.0.0.2', port: Number(new URL(server.url).port) });
    await shows(page, '#notice', 'This address has expired');
  });

  it('pauses on a lossless frame, shows each view of it, and saves it, all from the keyboard', async () => {
    const server = await startServer(noisyCamera());
    const page = await open(server.url);
    await page.keyboard.press('Space');
    await shows(page, '#paused', 'lossless');
    const [held, { framesOut }] = [await frameOn(page), server.stats()];
    await expectTrueColour(page);

    await page.keyboard.press(']');
    expect(await page.getAttribute('#divider', 'aria-valuenow')).toBe('52');
    await page.keyboard.press('4');
    const removed = await measure(page, 'removed');
    expect(removed.noise).toBeGreaterThan(2 * (await measure(page, 'before')).noise);
    expect(Math.abs(removed.colour[1] - 128)).toBeLessThan(6);
    await page.keyboard.press('2');
    const [left, right] = [await boxOf(page, '#before'), await boxOf(page, '#after')];
    expect(right.x).toBeGreaterThanOrEqual(left.x + left.width);

    const path = await downloadOf(page, () => page.keyboard.press('s'));
    expect(probe(path).video).toMatchObject({ codec_name: 'png', width: 320, height: 120 });

    await until(() => server.stats().framesOut > framesOut + 5);
    expect(await frameOn(page)).toBe(held);
    await page.keyboard.press('Space');
    await framesAdvance(page);
  });

  it('drags the divider, zooms and pans both sides together', async () => {
    const page = await open((await startServer(noisyCamera())).url);
    const stage = await boxOf(page, '#stage');
    const drag = async (from: number, to: number) => {
      await page.mouse.move(stage.x + from * stage.width, stage.y + stage.height / 2);
      await page.mouse.down();
      await page.mouse.move(stage.x + to * stage.width, stage.y + stage.height / 2);
      await page.mouse.up();
    };
    await drag(0.5, 0.25);
    expect(await page.getAttribute('#divider', 'aria-valuenow')).toBe('25');
    await page.click('#zoom-actual');
    expect(await boxOf(page, '#after')).toMatchObject({ width: 160, height: 120 });
    for (let i = 0; i < 6; i++) await page.keyboard.press('+');
    const zoomed = await boxOf(page, '#after');
    expect(zoomed.width).toBe(1280);
    await drag(0.5, 0.6);
    const panned = await boxOf(page, '#after');
    expect(panned.x - zoomed.x).toBeCloseTo(0.1 * stage.width, -0.5);
    expect(await boxOf(page, '#before')).toEqual(panned);
  });

  it("seeks in a file, shows it upright, and shows its name as text, on a phone's screen", async () => {
    const plain = make('plain.mp4', bars(100, '32x24'), '-preset ultrafast');
    const file = make(`<img src=x> it's.mp4`, `-i ${plain} -c copy -metadata:s:v rotate=90`);
    const phone = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true };
    const page = await open((await startServer(file)).url, phone);
    await shows(page, '#source', `<img src=x> it's.mp4 · 24×32`);
    await shows(page, '#command', `<img src=x> it'\\''s.mp4' -o clean.mp4`);
    expect(await page.locator('img').count()).toBe(1);
    await page.getByLabel('Position').fill('90');
    await shows(page, '#clock', /^1:3\d\.\d \/ 1:40\.0$/);
    const overflow = () => [innerWidth, document.documentElement.scrollWidth - document.documentElement.clientWidth];
    expect(await page.evaluate(overflow)).toEqual([360, 0]);
  });

  it('shows only the denoised picture at /clean', async () => {
    const { url } = await startServer(noisyCamera());
    const page = await open(addressOf(url, 'clean').href, { viewport: { width: 640, height: 480 } });
    expect(await boxOf(page, '#after')).toEqual({ x: 0, y: 0, width: 640, height: 480 });
    expect((await page.innerText('body')).trim()).toBe('');
    expect((await measure(page, 'after')).noise).toBeLessThan(5);
  });
});
