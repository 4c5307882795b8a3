// The built command, on a machine that seems to have a GPU.
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { parseChain } from '../../../kernels/chain/chain.js';
import { createGpuEngine } from '../../../kernels/chain/gpu-engine.js';
import { filterTinyClip } from '../../../kernels/chain/trial/agreement.js';
import { CHECKED_CHAINS, fingerprint, FINGERPRINTS } from '../../../kernels/chain/trial/every-filter.js';
import { FILTERS } from '../../../kernels/filters/catalogue.js';
import { hardwareRoutes } from '../../../streams/engines/adapters.js';
import { openGpu } from '../../support/devices.js';
import { IS_LINUX, bars, hushframe, make, meanError, ROOT, scratch } from '../../support/media.js';

const FRAMES = 10;
/** It has no history, so a change of engine in mid-run does not show in the result. */
const CHAIN = 'nlmeans=search=3:patch=3:past=0:sigma=20';
const clip = make('in.y4m', bars(FRAMES / 25), '-vf noise=alls=30:allf=t');

function machine(standIn: object, cache = scratch()) {
  const NODE_OPTIONS = `--import=${join(ROOT, 'test/support/stand-ins/gpu.js')}`;
  return { env: { ...process.env, NODE_OPTIONS, XDG_CACHE_HOME: cache, STAND_IN_GPU: JSON.stringify(standIn) } };
}

async function job(standIn: object, cache?: string, ...flags: string[]) {
  const log = join(scratch(), 'read-backs');
  const args = [clip, '-o', '-', ...(flags.includes('--filter') ? [] : ['--filter', CHAIN]), ...flags];
  const outcome = await hushframe(args, machine({ ...standIn, log }, cache));
  return { ...outcome, readBacks: existsSync(log) ? readFileSync(log).length : 0 };
}

describe.runIf(IS_LINUX)('a GPU', () => {
  const trustingCache = scratch();
  let expected: Buffer;
  let first: Awaited<ReturnType<typeof job>>;

  beforeAll(async () => {
    expected = (await hushframe([clip, '-o', '-', '--filter', CHAIN, '--engine', 'cpu'])).stdout;
    first = await job({ slowCpu: true }, trustingCache);
  });

  function trusted(): string {
    const copy = scratch();
    cpSync(trustingCache, copy, { recursive: true });
    return copy;
  }

  function expectWhole({ status, stdout, stderr }: typeof first, saying: RegExp): void {
    expect([status, stderr]).toEqual([0, expect.stringMatching(saying)]);
    expect(meanError(stdout, expected)).toBeLessThan(0.1);
  }

  test('that is sound and fast gets the job, and is tried again only with a new driver', async () => {
    expectWhole(first, /engine: webgpu \(Test GPU\)/);
    expect(first.readBacks).toBeGreaterThan(FRAMES + 4);
    const again = await job({}, trusted());
    expectWhole(again, /engine: webgpu \(Test GPU\)/);
    expect(again.readBacks).toBe(FRAMES);
    expectWhole(await job({ driver: '2.0', fault: 'wrong' }, trusted()), /computes wrongly/);
  });

  test('that is slower than the cpu is passed over without a word, unless it is asked for', async () => {
    const cache = scratch();
    const slow = { fault: 'slow' };
    const passedOver = await job(slow, cache);
    expectWhole(passedOver, /^engine: cpu/);
    expect((await job(slow, cache)).readBacks).toBe(0);
    expectWhole(await job(slow, cache, '--engine', 'webgpu'), /^engine: webgpu \(Test GPU\)/);
  });

  test.concurrent.each([
    ['hang', 3, 'no answer for'],
    ['memory', 3, 'out of memory'],
    ['crash', 3, 'SIGKILL'],
    ['pipeline', 0, 'WGSL'],
  ])('with a fault of %s in mid-job costs neither the job nor a frame', async (fault, after, cause) => {
    expectWhole(await job({ fault, after }, trusted()), new RegExp(`warning: .*${cause}.*carrying on with cpu`));
  });

  test('that computes wrongly never gets a frame', async () => {
    const cache = scratch();
    expectWhole(
      await job({ fault: 'wrong' }, cache),
      /^warning: the GPU computes wrongly.*cpu engine instead\nengine: cpu/,
    );
    expect((await job({ fault: 'wrong' }, cache)).readBacks).toBe(0);
    const { status, stdout, lines } = await job({ fault: 'wrong', alone: true }, cache, '--engine', 'webgpu');
    expect([status, stdout.length, lines]).toEqual([1, 0, [expect.stringMatching(/^error: .*computes wrongly/)]]);
  });

  test('that fails leaves a filter that the cpu lacks to a software adapter', async () => {
    const outcome = await job({ fault: 'memory', after: 2 }, trusted(), '--filter', `${CHAIN},box=radius=0`);
    expectWhole(outcome, /out of memory; carrying on with cpu .* and webgpu .*software/);
  });

  test('is tried whether its verdicts are damaged or cannot be written', async () => {
    const cache = trusted();
    const folder = join(cache, 'hushframe/adapters');
    for (const name of readdirSync(folder)) writeFileSync(join(folder, name), '{"pas');
    for (const place of [cache, clip]) expectWhole(await job({ fault: 'wrong' }, place), /computes wrongly/);
  });

  test('whose library cannot load is not blamed on the driver', async () => {
    const cause = /Dawn.* cannot load \(.*GLIBC_2.34' not found\); it needs .*glibc 2.34/;
    expectWhole(await job({ fault: 'unloadable' }), cause);
    const asked = await job({ fault: 'unloadable' }, undefined, '--engine', 'webgpu');
    expect([asked.status, asked.lines]).toEqual([1, [expect.stringMatching(cause)]]);
    expect((await hushframe(['devices'], machine({ fault: 'unloadable' }))).stdout.toString()).toMatch(cause);
  });

  test('that is sound passes devices --check', async () => {
    const { status, stdout } = await hushframe(['devices', '--check'], machine({ alone: true }));
    const report = stdout.toString();
    for (const chain of Object.keys(FINGERPRINTS).filter((text) => report.includes(`  ${text}: `))) {
      const clip = await filterTinyClip(createGpuEngine(await openGpu('llvmpipe')), parseChain(chain));
      console.error(`the fingerprint of ${chain} is now [${fingerprint(clip).join(', ')}]`);
    }
    const all = CHECKED_CHAINS.length;
    expect(report).toMatch(
      new RegExp(`Node ${process.versions.node}[^]*driver 1.0\n  ${all} of ${all} filter settings`),
    );
    expect(status).toBe(0);
  });

  test('that computes wrongly fails devices --check for every filter', async () => {
    const { status, stdout } = await hushframe(['devices', '--check'], machine({ alone: true, fault: 'wrong' }));
    const named = Array.from(stdout.toString().matchAll(/^ {2}(\w+).*computes wrongly/gm), ([, name]) => name);
    expect([status, new Set(named)]).toEqual([1, new Set(FILTERS.map(({ name }) => name))]);
  });
});

test.runIf(hardwareRoutes().length === 0)('a machine with no GPU makes no trial', async () => {
  const cache = scratch();
  const env = { ...process.env, XDG_CACHE_HOME: cache };
  const { status } = await hushframe([clip, '-o', '-', '--filter', CHAIN, '--engine', 'webgpu'], { env });
  expect([status, existsSync(join(cache, 'hushframe'))]).toEqual([0, false]);
});
