import { describe, expect, it } from 'vitest';
import { QUICK_BROWSERS, colourError, framesAdvance, noiseLeft, shows, useBrowser } from '../support/browser.js';
import { addressOf, startServer, until } from '../support/live.js';
import { startStaticHost } from '../support/static-host.js';

/** Firefox with its timer stopped, so that it notices finished work only when more is submitted. */
const WITHOUT_TIMER = `{
  const [{ mapAsync }, { submit }, finished] = [GPUBuffer.prototype, GPUQueue.prototype, []];
  GPUBuffer.prototype.mapAsync = function (...args) {
    return mapAsync.apply(this, args).then(() => new Promise((resolve) => finished.push(resolve)));
  };
  GPUQueue.prototype.submit = function (work) {
    finished.splice(0).forEach((resolve) => resolve());
    submit.call(this, work);
  };
}`;

describe.each(QUICK_BROWSERS)('in %s', (browser) => {
  const newPage = useBrowser(browser, { webgpu: true });

  it.each(['cpu', 'webgpu'])('denoises the camera on %s from a static host, and sends nothing', async (engine) => {
    const { url, otherRequests } = await startStaticHost({ inWorkers: browser === 'Firefox' ? WITHOUT_TIMER : '' });
    const page = await newPage();
    await page.goto(`${url}?engine=${engine}`);
    await page.getByRole('button', { name: 'Use my camera' }).click();
    await framesAdvance(page, 4);
    await shows(page, '#engine', new RegExp(`^${engine} `));
    expect(await page.evaluate(() => crossOriginIsolated)).toBe(false);
    expect(await noiseLeft(page)).toBeLessThan(0.5);
    expect(await colourError(page, 'after')).toBeLessThan(6);

    await page.getByRole('slider', { name: 'Strength', exact: true }).press('Home');
    await until(async () => (await noiseLeft(page)) > 0.9);
    expect(otherRequests()).toEqual([]);
  });

  it('works under a server with no input, through a change of preset, and lets the camera go', async () => {
    const server = await startServer(undefined);
    const page = await newPage();
    await page.goto(server.url);
    await page.getByRole('button', { name: 'Start the camera' }).click();
    await framesAdvance(page);
    await until(() => server.stats().viewers === 0);
    await page.getByLabel('best').check();
    await shows(page, '#command', 'hushframe serve camera --preset best');
    await framesAdvance(page, 4);
    expect(await noiseLeft(page)).toBeLessThan(0.5);
    await page.getByRole('button', { name: 'Stop my camera' }).click();
    await shows(page, '#status', 'No input');

    await page.goto(addressOf(server.url, 'clean').href);
    await framesAdvance(page);
  });

  it.runIf(browser === 'Chromium')('says so when the camera is refused', async () => {
    const page = await newPage({ permissions: [] });
    await page.goto((await startStaticHost()).url);
    await page.getByRole('button', { name: 'Use my camera' }).click();
    await shows(page, '#notice', /The camera failed.*Try again/s);
    expect(await page.textContent('#status')).toBe('Failed');
  });
});
