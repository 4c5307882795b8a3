// The entry point of the worker that plays and saves a file. It does one step of its job each time that it is asked.
import type { StreamTargetChunk } from 'mediabunny';
import type { Chain } from '../../kernels/chain/chain.js';
import { answerCalls } from '../denoiser/calls.js';
import { Denoiser, type Denoised } from '../denoiser/denoiser.js';
import { openEngines } from '../denoiser/engines.js';
import { makeFrame } from '../denoiser/frames.js';
import type { EngineChoice, Status } from '../denoiser/status.js';
import type { Pair } from '../feed.js';
import { denoiseVideo } from './denoise-video.js';
import { NeedsCommandError, openVideoFile, type VideoFile } from './video-file.js';
import { foresee, Writer, type Outlook } from './writer.js';

export interface FileFacts extends Outlook {
  /** Seconds. */
  readonly duration: number;
  /** Degrees clockwise. */
  readonly rotation: number;
  readonly pixelAspect: number;
}

/** One frame's worth of a job. */
export interface Step extends Status {
  /** Absent once the video has ended. */
  readonly frame?: Omit<Pair, 'sequence' | 'lossless'> & { readonly duration: number };
  /** To be written in this order. */
  readonly chunks: readonly StreamTargetChunk[];
}

let video: VideoFile;
let denoiser: Denoiser;
let chain: Chain;
let job: { frames: AsyncGenerator<Denoised>; saves: boolean; writer?: Writer } | undefined;
let lastTurn: Promise<unknown> = Promise.resolve();

/** A seek can come while a frame is under way. */
function inTurn<Result>(action: () => Promise<Result>): Promise<Result> {
  const turn = lastTurn.then(action);
  lastTurn = turn.catch(() => undefined);
  return turn;
}

async function begin(position: number, saves: boolean): Promise<void> {
  await Promise.allSettled([job?.frames.return(undefined), job?.writer?.close()]);
  job = { frames: denoiseVideo(video, position, denoiser, () => chain), saves };
}

function toFrame({ before, after }: Denoised): Step['frame'] {
  const { width, height } = after.picture.format;
  const times = { position: after.timestamp / 1e6, duration: (after.duration ?? 0) / 1e6 };
  // The page gives pixels their shape.
  const [left, right] = [before, after].map((shot) => makeFrame({ ...shot, pixelAspect: 1 }));
  return { before: left, after: right, width, height, ...times };
}

async function step(): Promise<Step> {
  const denoised = (await job!.frames.next()).value as Denoised | undefined;
  if (job!.saves && denoised) await (job!.writer ??= await Writer.open(video, denoised.after)).add(denoised.after);
  else if (job!.saves && !job!.writer) throw new NeedsCommandError('this browser found no frame in the video');
  else await job!.writer?.finish();
  return { ...denoiser.status, frame: denoised && toFrame(denoised), chunks: job!.writer?.takeChunks() ?? [] };
}

const methods = {
  async open(file: File, engine: EngineChoice, first: Chain): Promise<FileFacts> {
    video = await openVideoFile(file);
    const { track, start, end } = video;
    const size = { width: await track.getCodedWidth(), height: await track.getCodedHeight() };
    denoiser = new Denoiser(await openEngines(engine, first, size));
    const { num, den } = await track.getPixelAspectRatio();
    const rotation = await track.getRotation();
    return { ...(await foresee(video)), duration: end - start, rotation, pixelAspect: num / den };
  },
  play: (position: number) => inTurn(() => begin(position, false)),
  save: () => inTurn(() => begin(0, true)),
  step: (current: Chain) => inTurn(() => ((chain = current), step())),
};

export type FileWorker = typeof methods;

answerCalls(methods);
