import { existsSync } from 'node:fs';
import { Device } from 'node-av/lib';
import type { DemuxerTarget } from '../../read/demuxer.js';

export interface MicrophoneDevice {
  /** What the system knows it by. */
  readonly id: string;
  /** For people. */
  readonly label: string;
}

/** The ALSA inside node-av looks for its settings where it was built, unless it is told of the system's. */
const ALSA_SETTINGS = '/usr/share/alsa';
/** DirectShow would hand sound over half a second at a time. */
const DIRECTSHOW_BUFFER_MS = 20;

function findAlsaSettings(): void {
  if (process.platform === 'linux' && existsSync(ALSA_SETTINGS)) process.env.ALSA_CONFIG_DIR ??= ALSA_SETTINGS;
}

/** In the order in which `--microphone 0`, `--microphone 1` and so on name them. */
export async function listMicrophones(): Promise<MicrophoneDevice[]> {
  findAlsaSettings();
  const devices = (await Device.list()).filter(({ type }) => type === 'audio');
  return devices.map(({ name, description }) => ({ id: name, label: description || name }));
}

/** The ways to open a microphone on an FFmpeg device, in the order in which to try them. */
export function microphoneTargets(format: string, wanted: string, all: readonly MicrophoneDevice[]): DemuxerTarget[] {
  const name = `the microphone "${wanted}"`;
  const isDefault = wanted === 'default';
  const isNamed = ({ id, label }: MicrophoneDevice): boolean =>
    id === wanted || label.toLowerCase().includes(wanted.toLowerCase());
  const index = isDefault ? 0 : /^\d+$/.test(wanted) ? Number(wanted) : all.findIndex(isNamed);
  const found = all[index] as MicrophoneDevice | undefined;
  // ALSA has names that it does not list. It refuses stereo from a device that has one channel.
  if (format === 'alsa' && (found || index < 0 || isDefault)) {
    const url = isDefault ? wanted : (found?.id ?? wanted);
    return [2, 1].map((channels) => ({ name, format, url, options: { channels } }));
  }
  if (!found) throw new Error(`${name} was not found; hushframe devices lists the microphones`);
  // AVFoundation would take the leading digits of a name for a number.
  if (format === 'avfoundation') return [{ name, format, url: `none:${isDefault ? wanted : index}` }];
  return [{ name, format, url: `audio=${found.id}`, options: { audio_buffer_size: DIRECTSHOW_BUFFER_MS } }];
}

/** For `default`, a number, part of a name, one of ALSA's names, or `lavfi:GRAPH`, which stands in for a microphone. */
export async function locateMicrophone(wanted: string): Promise<DemuxerTarget[]> {
  if (!wanted.startsWith('lavfi:')) return microphoneTargets(Device.getAudioFormat(), wanted, await listMicrophones());
  return [{ name: wanted, url: `${wanted.slice('lavfi:'.length)},arealtime`, format: 'lavfi' }];
}
