import { cpus, release } from 'node:os';
import type { Command } from 'commander';
import { CHECKED_CHAINS } from '../../kernels/chain/trial/every-filter.js';
import { NO_ADAPTER_ADVICE } from '../../streams/engines/adapters.js';
import { ownVersion } from '../../streams/engines/built-files.js';
import { checkEveryFilter, openEveryAdapter } from '../../streams/engines/check.js';
import { defaultThreads } from '../../streams/engines/cpu.js';
import type { GpuEngine } from '../../streams/engines/gpu.js';
import { forgetVerdicts } from '../../streams/engines/verdicts.js';
import { count } from '../../streams/frames/wording.js';
import { describeModes, listCameras } from '../../streams/live/cameras.js';
import { listMicrophones } from '../../streams/live/sound/microphones.js';

function engineLines(adapters: readonly GpuEngine[], faults: readonly string[]): string[] {
  const usesGpu = adapters.length > 0 && !adapters[0].software;
  const mark = usesGpu ? '  <- auto, if it proves sound and fast' : '  <- --engine webgpu';
  return [
    `cpu (${count(defaultThreads(), 'thread')})  <- auto${usesGpu ? ', otherwise' : ''}`,
    ...adapters.map(({ description }, i) => description + (i === 0 ? mark : '')),
    ...faults.map((fault) => `webgpu failed to start: ${fault}`),
    ...(adapters.length + faults.length === 0 ? [`webgpu has no adapter: ${NO_ADAPTER_ADVICE}`] : []),
  ];
}

async function cameraLines(): Promise<string[]> {
  const lines: string[] = [];
  for (const [i, camera] of (await listCameras()).entries()) {
    lines.push(`camera:${i}  ${camera.label}${camera.id.startsWith('/dev/') ? ` (${camera.id})` : ''}`);
    lines.push(...(await describeModes(camera)).map((mode) => `  ${mode} frames/s`));
  }
  return lines.length > 0 ? lines : ['none found'];
}

async function microphoneLines(): Promise<string[]> {
  const lines = (await listMicrophones()).map(({ id, label }, i) => `--microphone ${i}  ${label} (${id})`);
  return lines.length > 0 ? lines : ['none found'];
}

function printSection(title: string, lines: readonly string[]): void {
  // A device chooses its own name, so control characters are made harmless.
  console.log([title, ...lines.map((line) => `  ${line}`)].map((line) => line.replace(/\p{Cc}/gu, ' ')).join('\n'));
}

/** Prints as it goes, since shaders can take a minute to compile. Says whether all was right. */
async function check(adapters: readonly GpuEngine[]): Promise<boolean> {
  await forgetVerdicts();
  printSection('System:', [
    `hushframe ${ownVersion()}, Node ${process.versions.node}`,
    `${process.platform} ${release()} ${process.arch}, ${cpus()[0]?.model ?? 'unknown processor'}`,
  ]);
  let allRight = true;
  for (const gpu of adapters) {
    const { right, faults } = await checkEveryFilter(gpu);
    const tally = `${right} of ${CHECKED_CHAINS.length} filter settings are right`;
    printSection(`Check of ${gpu.description}:`, [gpu.identity, tally, ...faults]);
    allRight &&= faults.length === 0;
  }
  return allRight;
}

async function run(flags: { check?: boolean }): Promise<void> {
  const [{ adapters, faults }, cameras] = await Promise.all([openEveryAdapter(), cameraLines()]);
  try {
    printSection('Engines:', engineLines(adapters, faults));
    printSection('Cameras:', cameras);
    printSection('Microphones:', await microphoneLines());
    if (flags.check && (!(await check(adapters)) || faults.length > 0)) process.exitCode = 1;
  } finally {
    for (const gpu of adapters) gpu.close();
  }
}

export function define(command: Command): void {
  command.option('--check', 'Run every filter on every adapter, and print a report for a bug report').action(run);
}
