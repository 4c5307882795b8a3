// Compiles AssemblyScript (*.simd.ts) into a WebAssembly module.
import { writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';
import binaryen from 'assemblyscript/binaryen';
import { rotateLoops } from './rotate-loops.js';

/** Node 20 does not inline WebAssembly calls, and each call spills every vector register. So all helpers go inline. */
const INLINE_SIZE = 2000;

const SHARED_MEMORY = ['--enable', 'threads', '--sharedMemory', '--maximumMemory', '65536'];

/**
 * With `shared`, threads can share the module's memory. With `relaxed`, it may use relaxed SIMD, which has fused
 * multiply-add but which not every runtime knows.
 */
export async function buildWasm(entry, outfile, { shared = false, relaxed = false } = {}) {
  let binary;
  const { error, stderr } = await asc.main(
    [
      entry,
      ...['--outFile', 'module.wasm', '--runtime', 'stub', '--use', 'abort=', '--noAssert', '--debug'],
      ...['--disableWarning', '112', '--enable', relaxed ? 'simd,relaxed-simd' : 'simd'],
      ...['--importMemory', '--noExportMemory', '--initialMemory', '1', ...(shared ? SHARED_MEMORY : [])],
    ],
    { writeFile: (_name, contents) => void (binary = contents) },
  );
  if (error) throw new Error(stderr.toString());

  const module = binaryen.parseText(rotateLoops(binaryen.readBinary(binary).emitText()));
  const { MutableGlobals, SIMD128, Atomics, BulkMemory, BulkMemoryOpt, SignExt, NontrappingFPToInt } =
    binaryen.Features;
  module.setFeatures(MutableGlobals | SIMD128 | Atomics | BulkMemory | BulkMemoryOpt | SignExt | NontrappingFPToInt);
  if (relaxed) module.setFeatures(module.getFeatures() | binaryen.Features.RelaxedSIMD);
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  binaryen.setAlwaysInlineMaxSize(INLINE_SIZE);
  // The first kilobyte is never addressed, which lets constant offsets fold into loads and stores.
  binaryen.setLowMemoryUnused(true);
  module.optimize();
  module.optimize();
  writeFileSync(outfile, module.emitBinary());
}
