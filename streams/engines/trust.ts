// A hardware adapter gets a job only once it has matched the cpu engine's pictures, and under `auto` its speed.
// Software adapters are the ones that the tests run on, so a machine with no GPU is spared all this.
import { formatChain, type Chain } from '../../kernels/chain/chain.js';
import { checkAgainstCpu, trialChain } from '../../kernels/chain/trial/agreement.js';
import { keepsUpWithCpu } from '../../kernels/chain/trial/speed.js';
import { GpuError } from '../../kernels/options/errors.js';
import type { Size } from '../../kernels/picture/picture.js';
import { splitAcross } from '../../kernels/chain/split/engine.js';
import type { AdapterRoute } from './adapters.js';
import { defaultThreads, openCpu } from './cpu.js';
import { openGpuEngine, type GpuEngine } from './gpu.js';
import { recallVerdict, rememberVerdict } from './verdicts.js';

interface Search {
  readonly threads?: number;
  readonly timed?: boolean;
  /** For a job that cannot do without an adapter: one that failed before is tried again. */
  readonly insists?: boolean;
}

/** Runs a trial, unless its verdict is known. Throws the fault that it found. */
async function judge(question: string[], trial: () => Promise<boolean>, insists = false): Promise<boolean> {
  let verdict = await recallVerdict(question);
  if (!verdict || (insists && !verdict.passed)) {
    try {
      verdict = { passed: await trial() };
    } catch (error) {
      if (!(error instanceof GpuError)) throw error;
      verdict = { passed: false, fault: error.message };
    }
    await rememberVerdict(question, verdict);
  }
  if (verdict.fault !== undefined) throw new GpuError(verdict.fault);
  return verdict.passed;
}

async function checkPictures(gpu: GpuEngine, chain: Chain, { threads, insists }: Search): Promise<void> {
  const trial = async (): Promise<boolean> => checkAgainstCpu(gpu, await openCpu(threads), chain).then(() => true);
  await judge([gpu.identity, formatChain(trialChain(chain))], trial, insists);
}

/** The first adapter that can be trusted with `chain`, and what was wrong with the first that could not. */
export async function findAdapter(
  routes: readonly AdapterRoute[],
  chain: Chain,
  search: Search,
): Promise<{ gpu?: GpuEngine; fault?: string }> {
  let fault: string | undefined;
  for (const route of routes) {
    let gpu: GpuEngine | undefined;
    try {
      gpu = await openGpuEngine(route, search.timed);
      if (gpu && !gpu.software) await checkPictures(gpu, chain, search);
      if (gpu) return { gpu, fault };
    } catch (error) {
      gpu?.close();
      fault ??= (error as Error).message;
    }
  }
  return { fault };
}

/** Sizes within the same doubling of the area share a verdict. */
export function isFastEnough(gpu: GpuEngine, chain: Chain, size: Size, threads = defaultThreads()): Promise<boolean> {
  const timed = trialChain(chain);
  const area = Math.round(Math.log2(size.width * size.height));
  return judge([gpu.identity, formatChain(timed), `2^${area} pixels`, `${threads} threads`], async () =>
    keepsUpWithCpu(splitAcross([gpu]), await openCpu(threads), timed, size),
  );
}
