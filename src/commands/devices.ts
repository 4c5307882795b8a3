import type { Command } from 'commander';
import { hardwareRoutes, NO_ADAPTER_ADVICE, softwareRoutes } from '../../streams/engines/adapters.js';
import { defaultThreads } from '../../streams/engines/cpu.js';
import { openGpuEngine } from '../../streams/engines/gpu.js';
import { count } from '../../streams/frames/wording.js';
import { describeModes, listCameras } from '../../streams/live/cameras.js';

async function engineLines(): Promise<string[]> {
  const opened = await Promise.all([...hardwareRoutes(), ...softwareRoutes()].map((route) => openGpuEngine(route)));
  const adapters = opened.filter((engine) => engine !== undefined);
  for (const engine of adapters) engine.close();
  const usesGpu = adapters.length > 0 && !adapters[0].software;
  const cpu = `cpu (${count(defaultThreads(), 'thread')})${usesGpu ? '' : '  <- auto'}`;
  if (adapters.length === 0) return [cpu, `webgpu has no adapter: ${NO_ADAPTER_ADVICE}`];
  const mark = usesGpu ? '  <- auto' : '  <- --engine webgpu';
  return [cpu, ...adapters.map(({ description }, i) => description + (i === 0 ? mark : ''))];
}

async function cameraLines(): Promise<string[]> {
  const lines: string[] = [];
  for (const [i, camera] of (await listCameras()).entries()) {
    lines.push(`camera:${i}  ${camera.label}${camera.id.startsWith('/dev/') ? ` (${camera.id})` : ''}`);
    lines.push(...(await describeModes(camera)).map((mode) => `  ${mode} frames/s`));
  }
  return lines.length > 0 ? lines : ['none found'];
}

async function run(): Promise<void> {
  const [engines, cameras] = await Promise.all([engineLines(), cameraLines()]);
  // A device chooses its own name, so control characters are made harmless.
  const indent = (line: string): string => `  ${line.replace(/\p{Cc}/gu, ' ')}`;
  console.log(['Engines:', ...engines.map(indent), 'Cameras:', ...cameras.map(indent)].join('\n'));
}

export function define(command: Command): void {
  command.action(run);
}
