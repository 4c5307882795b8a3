import { filter, firstValueFrom } from 'rxjs';
import { UsageError } from '../kernels/options/errors.js';
import { checkOption } from '../kernels/options/options.js';
import type { DenoiseOptions } from '../streams/filter/operators.js';
import type { CameraOptions } from '../streams/live/camera-settings.js';
import { readTargets, type OutputOptions } from '../streams/live/out/targets.js';
import { LiveSession } from '../streams/live/session.js';
import type { DecodeOptions } from '../streams/read/reader.js';
import type { LiveServer } from '../streams/server/server.js';
import { chainFor } from './chain-settings.js';

export interface ServeOptions extends DenoiseOptions, Omit<DecodeOptions, 'frameRate'>, CameraOptions, OutputOptions {
  /** The default is 8420, and 0 takes any that is free. */
  readonly port?: number;
  /** The address to listen on. The default is 127.0.0.1; on any other, viewers need the token in `url`. */
  readonly host?: string;
  /** Filters to run in place of `denoise`, spelled as in FFmpeg. */
  readonly filter?: string;
}

export const SERVER_OPTIONS = {
  port: { type: 'integer', min: 0, max: 65535, default: 8420, help: 'The port to listen on; 0 takes any free one' },
  host: { type: 'text', default: '127.0.0.1', help: 'The address to listen on; any other needs the printed token' },
} as const;

/** A file or a camera that cannot be opened is a failure to start. A stream or a pipe may take its time. */
function firstPicture(session: LiveSession | undefined): Promise<unknown> | undefined {
  const kind = session?.state.value.source?.kind;
  if (!session || kind === 'stream' || kind === 'pipe') return undefined;
  return firstValueFrom(session.state.pipe(filter(({ engine }) => engine !== undefined)));
}

/**
 * Denoises a live input and shows it on a page. It resolves when the page can be opened.
 *
 * @param input `camera`, `camera:1`, a device's path, a stream's address, a file to loop in real time, or `-` for Y4M
 * on standard input. With none, the page offers the browser's own camera.
 */
export async function serve(input?: string, options: ServeOptions = {}): Promise<LiveServer> {
  const { port = SERVER_OPTIONS.port.default, host = SERVER_OPTIONS.host.default } = options;
  checkOption('port', SERVER_OPTIONS.port, port);
  // To Node, an empty host means every address.
  if (!host) throw new UsageError('host must be an address, such as 127.0.0.1');
  if (input === undefined && readTargets(options).length > 0) throw new UsageError('an output needs an input');
  const chain = chainFor(options);
  const session = input === undefined ? input : await LiveSession.prepare(input, chain, { ...options, endless: true });
  const { startServer } = await import('../streams/server/server.js');
  const server = await startServer(session, chain, host, Number(port));
  await Promise.race([server.finished, firstPicture(session)]);
  return server;
}
