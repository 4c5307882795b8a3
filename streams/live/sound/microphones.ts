import { Device } from 'node-av/lib';
import { describeStream } from '../../av/tracks.js';
import { Demuxer, type DemuxerTarget } from '../../read/demuxer.js';
import { listAlsa, openAlsa } from './alsa.js';
import { PLAIN_PCM, type MicrophoneDevice, type OpenMicrophone } from './sound.js';

/** DirectShow would hand sound over half a second at a time. */
const DIRECTSHOW_BUFFER_MS = 20;

/** In the order in which `--microphone 0`, `--microphone 1` and so on name them. */
export async function listMicrophones(): Promise<MicrophoneDevice[]> {
  if (process.platform === 'linux') return listAlsa();
  const devices = (await Device.list()).filter(({ type }) => type === 'audio');
  return devices.map(({ name, description }) => ({ id: name, label: description || name }));
}

/** How a system's sound device, by its FFmpeg name, is told of a microphone. */
export function microphoneTarget(format: string, wanted: string, all: readonly MicrophoneDevice[]): DemuxerTarget {
  const name = `the microphone "${wanted}"`;
  const isDefault = wanted === 'default';
  const isNamed = ({ id, label }: MicrophoneDevice): boolean =>
    id === wanted || label.toLowerCase().includes(wanted.toLowerCase());
  const index = isDefault ? 0 : /^\d+$/.test(wanted) ? Number(wanted) : all.findIndex(isNamed);
  const found = all[index] as MicrophoneDevice | undefined;
  // ALSA has names that it does not list.
  if (format === 'alsa' && (isDefault || index < 0)) return { name, format, url: wanted };
  if (!found) throw new Error(`${name} was not found; hushframe devices lists the microphones`);
  if (format === 'alsa') return { name, format, url: found.id };
  // AVFoundation would take the leading digits of a name for a number.
  if (format === 'avfoundation') return { name, format, url: `none:${isDefault ? wanted : index}` };
  return { name, format, url: `audio=${found.id}`, options: { audio_buffer_size: DIRECTSHOW_BUFFER_MS } };
}

async function* chunksOf(demuxer: Demuxer): AsyncGenerator<Buffer> {
  try {
    for (let packet; (packet = await demuxer.read());) {
      const { data } = packet;
      packet.free();
      if (data) yield data;
    }
  } finally {
    await demuxer.close();
  }
}

/** For `default`, a number, part of a name, one of ALSA's names, or `lavfi:GRAPH`, which stands in for a microphone. */
export async function openMicrophone(wanted: string, signal: AbortSignal): Promise<OpenMicrophone> {
  const target = wanted.startsWith('lavfi:')
    ? { name: wanted, url: `${wanted.slice('lavfi:'.length)},arealtime`, format: 'lavfi' }
    : microphoneTarget(Device.getAudioFormat(), wanted, await listMicrophones());
  const { name, url, format } = target;
  signal.throwIfAborted();
  if (format === 'alsa') return openAlsa(url, name, signal);
  const demuxer = await Demuxer.open(target, signal);
  const track = describeStream(demuxer.streams[0]);
  if (PLAIN_PCM.test(track.codec)) return { name, track, chunks: chunksOf(demuxer) };
  await demuxer.close();
  throw new Error(`${name} gives no sound`);
}
