import { expect, it, onTestFinished } from 'vitest';
import { framesAdvance, launchChromium, newPage, noiseLeft, shows } from '../support/browser.js';
import { noisyCamera, startServer } from '../support/live.js';
import { startSlowLink } from '../support/slow-link.js';
import { freeAddress } from '../support/stream-peers.js';

it('says that the noise is not faithful on a slow link, but for a pause and once the link is fast', async () => {
  const output = await freeAddress('rtmp', 'sesame');
  const server = await startServer(noisyCamera({ size: '320x240' }), { output });
  const link = await startSlowLink(server.url, 2e6);
  const browser = await launchChromium();
  onTestFinished(() => (link.close(), browser.close()));
  const page = await newPage(browser);
  await page.goto(link.url);
  await shows(page, '#lighter', 'not faithful');
  await framesAdvance(page);
  await shows(page, '#source', '320×240');
  await shows(page, '#outputs', /rtmp:..127.0.0.1:\d+Reconnecting/);
  expect(await page.content()).not.toContain('sesame');

  await page.keyboard.press('Space');
  await page.locator('#paused').waitFor();
  expect(await page.isVisible('#lighter')).toBe(false);
  expect(await noiseLeft(page)).toBeLessThan(0.5);
  await page.keyboard.press('Space');
  await page.locator('#lighter').waitFor();

  link.bitsPerSecond = 1e9;
  await page.locator('#lighter').waitFor({ state: 'hidden' });
  await framesAdvance(page);
});
