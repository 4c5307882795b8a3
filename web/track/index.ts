// The entry point of `hushframe/web`.
import { DENOISE_OPTIONS } from '../../kernels/denoise/options.js';
import { UsageError } from '../../kernels/options/errors.js';
import { checkOption, resolveOptions, type Options } from '../../kernels/options/options.js';
import { ENGINE_OPTION, type EngineChoice } from '../denoiser/status.js';
import { createOutlet } from './outlet.js';
import { TrackSession } from './session.js';

/** The options of the `denoise` filter: `preset`, `strength` and the others. `undefined` stands for the default. */
export type TrackSettings = Partial<Options<typeof DENOISE_OPTIONS>>;

export interface TrackOptions extends TrackSettings {
  /** `auto`, the default, takes a hardware GPU that proves right and quick, and else WebAssembly. */
  readonly engine?: EngineChoice;
  /** Hears that the GPU has been given up. By default, `console.warn`. */
  readonly onWarning?: (message: string) => void;
}

export interface TrackStats {
  /** Frames that the source has given. */
  readonly framesIn: number;
  /** Frames denoised. */
  readonly framesOut: number;
  /** Frames left out so that delay would not build. */
  readonly dropped: number;
  /** Frames denoised per second, over the last two seconds. */
  readonly fps: number;
  /** The median time from the source to the denoised track, in milliseconds, over the last two seconds. */
  readonly latencyMs: number;
  /** The measured standard deviation of each plane, in 8-bit units; empty until it is known. */
  readonly noise: readonly number[];
  /** For people: `cpu (1 thread)`. */
  readonly engine: string;
  /** The preset that runs now, which under load is cheaper than the one asked for. */
  readonly preset: NonNullable<TrackSettings['preset']>;
}

export interface DenoisedTrack {
  /** For a `<video>`, an `RTCPeerConnection` or a `MediaRecorder`. It ends when the source does. */
  readonly track: MediaStreamTrack;
  /** Settles when denoising has stopped, and rejects if it failed. */
  readonly finished: Promise<void>;
  /** Changes the given settings from the next frame on, and keeps the others. Throws if one is wrong. */
  retune(settings: TrackSettings): void;
  stats(): TrackStats;
  /** Ends `track` and frees the worker. The source goes on: stop it too, to let the camera go. */
  stop(): void;
}

let workerUrl: string | undefined;

function checkSettings(settings: TrackSettings): TrackSettings {
  return resolveOptions('denoise', DENOISE_OPTIONS, settings);
}

/** A worker in a file of its own would need each bundler's help, and a CDN could not serve it at all. */
async function startWorker(): Promise<Worker> {
  const { default: source } = await import('./worker.js?source');
  workerUrl ??= URL.createObjectURL(new Blob([source], { type: 'text/javascript' }));
  return new Worker(workerUrl, { name: 'hushframe' });
}

/** Denoises a live video track in a worker. Resolves once an engine is ready. */
export async function denoiseTrack(source: MediaStreamTrack, options: TrackOptions = {}): Promise<DenoisedTrack> {
  if (source?.kind !== 'video') throw new UsageError('denoiseTrack needs a video track: stream.getVideoTracks()[0]');
  if (source.readyState === 'ended') throw new UsageError('denoiseTrack needs a live track, and this one has ended');
  const { engine: wanted = 'auto', onWarning = console.warn, ...given } = options;
  const engine = checkOption('engine', ENGINE_OPTION, wanted) as EngineChoice;
  let settings = checkSettings(given);

  const session = new TrackSession(await startWorker(), {
    engine,
    chain: [{ filter: 'denoise', options: settings }],
    withBefore: false,
    onWarning,
    onFrame({ after }) {
      outlet.write(after);
      // Stopping a track fires no event.
      if (outlet.track.readyState === 'ended') session.stop();
    },
  });
  const outlet = createOutlet(source);
  const { track } = outlet;
  await session.start(source);

  return {
    track,
    finished: session.finished.finally(() => {
      if (track.readyState === 'ended') return;
      track.stop();
      track.dispatchEvent(new Event('ended'));
    }),
    retune(changes) {
      settings = checkSettings({ ...settings, ...changes });
      session.retune([{ filter: 'denoise', options: settings }]);
    },
    stats: () => ({
      ...session.stats(),
      engine: session.status!.engine,
      preset: (session.reducedPreset ?? settings.preset) as TrackStats['preset'],
    }),
    stop() {
      track.stop();
      session.stop();
    },
  };
}
