// The page on a GPU that fails. The device is real; each stand-in spoils one of its calls, inside the page's workers.
import { describe, expect, it } from 'vitest';
import { DENOISE_OPTIONS } from '../../kernels/denoise/options.js';
import { framesAdvance, noiseLeft, shows, useBrowser } from '../support/browser.js';
import { download, drop, NO_DIALOG, noisyClip } from '../support/file-page.js';
import { deviation, until } from '../support/live.js';
import { make, pixels, probe } from '../support/media.js';
import { startStaticHost } from '../support/static-host.js';

const PRELUDE = `
  const spoil = (object, name, how) => {
    const real = object[name];
    object[name] = function (...args) { return how(real.bind(this), ...args); };
  };
  let readBacks = 0;
  spoil(GPUBuffer.prototype, 'mapAsync', (real, mode) => (readBacks++, real(mode)));
  Object.defineProperty(GPUAdapter.prototype, 'info', { value: { description: 'stand-in' } });
  // While the GPU hangs, the worker's waits of a second or more pass a hundred times as fast.
  let hangs = false;
  for (const name of ['setTimeout', 'setInterval']) {
    const every = setInterval;
    spoil(self, name, (real, action, ms) => {
      if (!(ms >= 1000)) return real(action, ms);
      let left = ms;
      const timer = every.call(self, () => {
        if ((left -= hangs ? 1000 : 10) > 0) return;
        left = ms;
        if (name === 'setTimeout') clearInterval(timer);
        action();
      }, 10);
      return timer;
    });
  }
`;
const REFUSE_PIPELINES = `spoil(GPUDevice.prototype, 'createShaderModule', (real) => real({ code: 'no shader' }));`;
const FAIL_ALLOCATIONS = `spoil(GPUDevice.prototype, 'createBuffer', (real, asked) => real({ ...asked, size: 2 ** 40 }));`;
const COMPUTE_WRONGLY = `spoil(GPUComputePassEncoder.prototype, 'dispatchWorkgroups', () => undefined);`;
const HANG = `spoil(GPUBuffer.prototype, 'mapAsync', () => new Promise(() => (hangs = true)));`;
const REFUSE_DEVICE = `spoil(GPUAdapter.prototype, 'requestDevice', () => Promise.reject(new Error('no device')));`;
const LOSE_DEVICE = `spoil(GPUDevice.prototype, 'createCommandEncoder', (real) => (device.destroy(), real()));`;

/** From when the adapter has passed its check, of four pictures, and has done a few frames. */
function later(fault: string): string {
  return `let device;
    spoil(GPUAdapter.prototype, 'requestDevice', async (real, asked) => (device = await real(asked)));
    spoil(GPUBuffer.prototype, 'unmap', (real) => { if (readBacks >= 8 && !self.spoilt) { self.spoilt = true; ${fault} } real(); });`;
}

describe('in Chromium', () => {
  const newPage = useBrowser('Chromium', { webgpu: true });

  async function visit(standIn: string, query = '') {
    const page = await newPage();
    await page.addInitScript(NO_DIALOG);
    await page.goto((await startStaticHost({ inWorkers: `{${PRELUDE}${standIn}}` })).url + query);
    await page.getByLabel(DENOISE_OPTIONS.preset.choices[0]).check();
    return page;
  }

  it.each([
    ['gives no device', REFUSE_DEVICE, '', /No device/],
    ['refuses a pipeline', REFUSE_PIPELINES, '', /WebGPU: /],
    ['cannot allocate', FAIL_ALLOCATIONS, '?engine=webgpu', /WebGPU: .*size/],
    ['computes wrongly', COMPUTE_WRONGLY, '?engine=webgpu', /computes wrongly/],
    ['hangs', HANG, '', /no answer/],
    ['hangs later', later(HANG), '?engine=webgpu', /no answer/],
  ])('carries the camera on with cpu when the GPU %s', async (_, standIn, query, cause) => {
    const page = await visit(standIn, query);
    await page.click('#camera');
    await shows(page, '#warning', /carrying on with the cpu engine/);
    expect(await page.textContent('#warning')).toMatch(cause);
    await shows(page, '#engine', /^cpu /);
    await framesAdvance(page, 5);
    expect(await noiseLeft(page)).toBeLessThan(0.5);
  });

  it('saves every frame of a file though the GPU is lost on the way', async () => {
    // Playing is held on its first frame, so that the loss falls in the saving.
    const page = await visit(later(LOSE_DEVICE), '?engine=webgpu');
    await page.evaluate(`Object.defineProperty(document, 'hidden', { value: true })`);
    await drop(page, make('clip.mp4', noisyClip(0.8), '-vf geq=lum=lum(X\\,Y)+4*N:cb=128:cr=128 -qp 12'));
    await shows(page, '#engine', /^webgpu /);
    const saved = await download(page);
    await shows(page, '#warning', 'carrying on with the cpu engine');
    expect(probe(saved).times).toHaveLength(20);
    const samples = pixels(saved);
    const lumas = Array.from({ length: 20 }, (_, i) => samples.subarray(i * 96 * 120, i * 96 * 120 + 96 * 80));
    const means = lumas.map((luma) => luma.reduce((sum, value) => sum + value, 0) / luma.length);
    means.forEach((mean, i) => expect(Math.abs(mean - means[0] - 4 * i)).toBeLessThan(2));
    expect(deviation(lumas[19])).toBeLessThan(4);
  });

  it('steps down under load, says so, and takes no shared memory', async () => {
    // A phone that refuses to reserve memory, and takes 150 ms over each frame.
    const page = await visit(
      `WebAssembly.Memory = new Proxy(WebAssembly.Memory, {
        construct(Memory, [asked]) {
          if (asked.shared || asked.maximum) throw new RangeError('Out of memory');
          return new Memory(asked);
        },
      });
      spoil(VideoFrame.prototype, 'copyTo', (real, ...args) => new Promise((done) => setTimeout(done, 150)).then(() => real(...args)));`,
      '?engine=cpu',
    );
    const [cheapest, next] = DENOISE_OPTIONS.preset.choices;
    await page.getByLabel(next).check();
    await page.click('#camera');
    await shows(page, '#reduced', `“${cheapest}” is running`);
    await shows(page, '#meters', /Dropped[1-9]/);
    await until(async () => (await noiseLeft(page)) < 0.5);
  });
});
