// Loaded with --import. Offers llvmpipe as the system's own GPU, with the faults that STAND_IN_GPU lists as JSON.
// Every call that is not at fault reaches the real device.
import fs from 'node:fs';
import { createRequire, syncBuiltinESMExports } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';

const { fault, after = 0, driver = '1.0', alone, slowCpu, log } = JSON.parse(process.env.STAND_IN_GPU);

function replace(owner, name, wrap) {
  const real = owner[name];
  owner[name] = function (...args) {
    return wrap(() => real.apply(this, args), ...args);
  };
}

function inJob() {
  replace(fs, 'readdirSync', (real, path) => (path === '/dev' ? ['dri'] : real()));
  syncBuiltinESMExports();
  // llvmpipe can take minutes over its shaders on a busy machine, so the watchdog is as patient as for software.
  if (fault !== 'hang') {
    const every = setInterval;
    globalThis.setInterval = (action, ms) => every(action, ms === 1000 ? 60 * ms : ms);
  }
  if (slowCpu) {
    // By the clock each job of a thread takes a minute, which no load on the machine can outweigh.
    let lost = 0;
    replace(Worker.prototype, 'postMessage', (real) => ((lost += 60_000), real()));
    replace(performance, 'now', (real) => real() + lost);
  }
}

function breakDevice({ GPUBuffer, GPUComputePassEncoder, GPUDevice }) {
  let readBacks = 0;
  const has = (name) => fault === name && readBacks >= after;
  replace(GPUBuffer.prototype, 'mapAsync', (real) => {
    if (has('hang')) return sleep(1e6);
    if (has('crash')) process.kill(process.pid, 'SIGKILL');
    if (log) fs.appendFileSync(log, '.');
    readBacks++;
    return has('slow') ? real().then(() => sleep(150)) : real();
  });
  replace(GPUComputePassEncoder.prototype, 'dispatchWorkgroups', (real) => void (has('wrong') || real()));
  replace(GPUDevice.prototype, 'popErrorScope', (real) =>
    has('memory') ? real().then(() => ({ message: 'out of memory' })) : real(),
  );
  replace(GPUDevice.prototype, 'createShaderModule', (real, descriptor) => {
    if (has('pipeline')) descriptor.code = 'refused';
    return real();
  });
}

function inGpuHost() {
  if (fault === 'unloadable') {
    return replace(process, 'dlopen', () => {
      throw new Error("libc.so.6: version `GLIBC_2.34' not found");
    });
  }
  const dawn = createRequire(import.meta.url)(`../../../node_modules/webgpu/dist/linux-${process.arch}/dawn.node`);
  const { create } = dawn;
  dawn.create = (flags) => {
    if (flags.length > 0) return alone ? { requestAdapter: () => null } : create(flags);
    process.env.EGL_PLATFORM = 'surfaceless';
    breakDevice(dawn.globals);
    const instance = create(['backend=opengles']);
    async function requestAdapter() {
      const adapter = await instance.requestAdapter({ featureLevel: 'compatibility' });
      const { features, limits } = adapter;
      const info = { vendor: 'nobody', device: 'Test GPU', description: `driver ${driver}` };
      return { info, features, limits, requestDevice: (wishes) => adapter.requestDevice(wishes) };
    }
    return { requestAdapter };
  };
}

if (process.argv[1]?.endsWith('gpu-host.js')) inGpuHost();
else inJob();
