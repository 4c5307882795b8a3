import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { basename, extname, join } from 'node:path';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { framesAdvance, launchChromium, measure, newPage, noiseLeft, shows } from '../support/browser.js';
import { addressOf, noisyCamera, startServer, until } from '../support/live.js';
import { make, ROOT } from '../support/media.js';

let browser: Browser;
beforeAll(async () => {
  const clip = make('camera.y4m', `-f lavfi -i ${noisyCamera({ size: '96x80' }).slice('lavfi:'.length)} -t 2`);
  browser = await launchChromium([
    ...['--enable-unsafe-webgpu', '--use-webgpu-adapter=swiftshader'],
    ...['--use-fake-device-for-media-stream', `--use-file-for-fake-video-capture=${clip}`],
  ]);
});
afterAll(() => browser.close());

const ALLOWED = { permissions: ['camera'] };

/** The built page under a folder of a plain file server, with no special headers. */
async function startStaticHost() {
  const types: Partial<Record<string, string>> = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css' };
  const requests: string[] = [];
  const server = createServer(({ method, url = '' }, response) => {
    requests.push(`${method} ${url}`);
    const name = basename(url.replace(/\?.*/, ''));
    readFile(join(ROOT, 'dist/web', name)).then(
      (body) =>
        response.writeHead(200, { 'content-type': types[extname(name)] ?? 'application/octet-stream' }).end(body),
      () => response.writeHead(404).end(),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/demo/index.html`, requests };
}

it.each(['cpu', 'webgpu'])('denoises the camera on %s from a static host, and sends nothing', async (engine) => {
  const { url, requests } = await startStaticHost();
  const page = await newPage(browser, ALLOWED);
  await page.goto(`${url}?engine=${engine}`);
  await page.getByRole('button', { name: 'Use my camera' }).click();
  await framesAdvance(page, 4);
  await shows(page, '#engine', new RegExp(`^${engine} `));
  expect(await page.evaluate(() => crossOriginIsolated)).toBe(false);
  expect(await noiseLeft(page)).toBeLessThan(0.5);
  const { colour } = await measure(page, 'after');
  expect(Math.max(...[0x90, 0x60, 0x50].map((value, i) => Math.abs(value - colour[i])))).toBeLessThan(6);

  await page.getByRole('slider', { name: 'Strength', exact: true }).press('Home');
  await until(async () => (await noiseLeft(page)) > 0.9);
  expect(requests.filter((line) => !/^GET \/demo\/[\w-]+\.(html\?.*|js|css|svg|wasm)$/.test(line))).toEqual([]);
});

it('works under a server with no input, through a change of preset, and lets the camera go', async () => {
  const server = await startServer(undefined);
  const page = await newPage(browser, ALLOWED);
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

it('says so when the camera is refused', async () => {
  const page = await newPage(browser, { permissions: [] });
  await page.goto((await startStaticHost()).url);
  await page.getByRole('button', { name: 'Use my camera' }).click();
  await shows(page, '#notice', /The camera failed.*Try again/s);
  expect(await page.textContent('#status')).toBe('Failed');
});
