// The ALSA that is linked into node-av opens no device: it looks its own plug-ins up by name, and the binding exports
// none. So on Linux the system's `arecord` listens, which also reaches PipeWire and PulseAudio.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { pcmTrack } from './converter.js';
import type { MicrophoneDevice, OpenMicrophone } from './sound.js';

const [SAMPLE_RATE, CHANNELS] = [48_000, 2];
const PERIOD_MICROSECONDS = 20_000;

function inEnglish(): { env: NodeJS.ProcessEnv } {
  return { env: { ...process.env, LC_ALL: 'C' } };
}

/** `plughw` converts whatever rate and channels the card has. */
export function parseCards(listing: string): MicrophoneDevice[] {
  const cards = listing.matchAll(/^card \d+: (\S+) \[(.*?)\], device (\d+):/gm);
  return Array.from(cards, ([, card, label, device]) => ({ id: `plughw:CARD=${card},DEV=${device}`, label }));
}

export async function listAlsa(): Promise<MicrophoneDevice[]> {
  const { stdout } = await promisify(execFile)('arecord', ['-l'], inEnglish()).catch(() => ({ stdout: '' }));
  return parseCards(stdout);
}

export async function openAlsa(device: string, name: string, signal: AbortSignal): Promise<OpenMicrophone> {
  const args = [
    '-q',
    '-D',
    device,
    '-t',
    'raw',
    '-f',
    'S16_LE',
    '-r',
    SAMPLE_RATE,
    '-c',
    CHANNELS,
    '-F',
    PERIOD_MICROSECONDS,
  ];
  // Detached, it does not hear Ctrl-C before the recording has been told.
  const child = spawn('arecord', args.map(String), { ...inEnglish(), detached: true, signal, killSignal: 'SIGKILL' });
  const complaints = text(child.stderr);
  await once(child, 'spawn').catch(() => {
    throw new Error(`cannot open ${name}: arecord was not found; install alsa-utils`);
  });
  child.on('error', () => {});
  await once(child.stdout, 'readable');
  if (child.stdout.readableLength > 0) return { name, track: pcmTrack(SAMPLE_RATE, CHANNELS), chunks: child.stdout };
  const cause = (await complaints).trim().split(': ').at(-1);
  throw new Error(`cannot open ${name}: ${cause}; hushframe devices lists the microphones`);
}
