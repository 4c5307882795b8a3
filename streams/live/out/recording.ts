import { pipe } from 'rxjs';
import { UsageError } from '../../../kernels/options/errors.js';
import { isImageName } from '../../frames/sequence.js';
import type { Warn } from '../../frames/warnings.js';
import { containerFor } from '../../write/container/containers.js';
import { encode, planWriter } from '../../write/encode.js';
import { Output } from '../../write/output.js';
import { chooseEncoder } from '../../write/video/encoder-settings.js';
import type { EncodeOptions } from '../../write/writer.js';
import type { SoundSource } from '../sound/sound.js';
import { inRealTime, isStandard, type PlannedSink } from './encoding.js';
import { withSound } from './recorded-sound.js';

/** The most that a crash can cost, in milliseconds. */
const FRAGMENT_MS = 500;

/** An ordinary MP4 has no index until it ends, and Matroska holds five seconds in memory. */
const CRASH_SAFE = {
  // AC-3 is described by its first packet, so the header waits for the first fragment.
  mp4: { movflags: '+empty_moov+delay_moov+default_base_moof', frag_duration: 1000 * FRAGMENT_MS },
  matroska: { cluster_time_limit: FRAGMENT_MS },
  transport: {},
};

/** Checks a recording's name and settings, and gives the operator that writes it so that it plays after a crash. */
export async function planRecording(
  target: string,
  inputPath: string | undefined,
  sound: SoundSource,
  options: EncodeOptions,
  warn: Warn,
): Promise<PlannedSink> {
  if (isImageName(target)) throw new UsageError('a live source is recorded as a video; name a .mp4 or .mkv file');
  const container = target === '-' || /\.y4m$/i.test(target) ? undefined : containerFor(target);
  const settings = {
    ...(container ? inRealTime(chooseEncoder(container, options).name!, options) : options),
    muxerOptions: { flush_packets: 1, ...(container?.family && CRASH_SAFE[container.family]) },
    inPlace: true,
    onWarning: warn,
  };
  await planWriter(target, settings);
  const output = new Output(target, options);
  await output.refuseIfInput(inputPath);
  // Claiming a temporary name proves that the real one is free, and that its folder can be written.
  await output.open().finally(() => output.close());
  const write = pipe(withSound(sound, container, output.name, warn), encode(target, settings));
  return { write, isStandard: isStandard(settings) };
}
