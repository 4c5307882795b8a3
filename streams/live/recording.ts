import type { OperatorFunction } from 'rxjs';
import { UsageError } from '../../kernels/options/errors.js';
import type { Frame } from '../frames/frame.js';
import { isImageName } from '../frames/sequence.js';
import { encode, planWriter, type EncodeProgress } from '../write/encode.js';
import { Output } from '../write/output.js';
import type { EncodeOptions } from '../write/writer.js';

/** The most that a crash can cost, in milliseconds. */
const FRAGMENT_MS = 500;

/** An ordinary MP4 has no index until it ends, and Matroska holds five seconds in memory. */
const CRASH_SAFE = {
  mp4: { movflags: '+empty_moov+default_base_moof', frag_duration: 1000 * FRAGMENT_MS },
  matroska: { cluster_time_limit: FRAGMENT_MS },
  transport: {},
};

/** Quick enough to run beside the filters, and holding no frames back that a crash would lose. */
const REAL_TIME: Partial<Record<string, EncodeOptions['encoderOptions']>> = {
  libx264: { preset: 'superfast', tune: 'zerolatency' },
  libx265: { preset: 'ultrafast', tune: 'zerolatency' },
  'libvpx-vp9': { deadline: 'realtime', 'cpu-used': 8, 'lag-in-frames': 0 },
};

async function liveOptions(target: string, options: EncodeOptions): Promise<EncodeOptions> {
  if (target === '-' || /\.y4m$/i.test(target)) return options;
  const { containerFor } = await import('../write/container/containers.js');
  const { chooseEncoder } = await import('../write/video/encoder-settings.js');
  const container = containerFor(target);
  const codec = chooseEncoder(container, options).name!;
  return {
    ...options,
    codec,
    encoderOptions: { ...REAL_TIME[codec], ...options.encoderOptions },
    muxerOptions: { flush_packets: 1, ...(container.family && CRASH_SAFE[container.family]) },
  };
}

/** Checks a recording's name and settings, and gives the operator that writes it so that it plays after a crash. */
export async function planRecording(
  target: string,
  inputPath: string | undefined,
  options: EncodeOptions,
): Promise<OperatorFunction<Frame, EncodeProgress>> {
  if (isImageName(target)) throw new UsageError('a live source is recorded as a video; name a .mp4 or .mkv file');
  const settings = { ...(await liveOptions(target, options)), inPlace: true };
  await planWriter(target, settings);
  const output = new Output(target, options);
  await output.refuseIfInput(inputPath);
  // Claiming a temporary name proves that the real one is free, and that its folder can be written.
  await output.open().finally(() => output.close());
  return encode(target, settings);
}
