import { once } from 'node:events';
import type { Chain } from '../../kernels/chain/chain.js';
import type { LiveSession } from '../live/session.js';
import type { LiveStats } from '../protocol.js';
import { Audience } from './audience.js';
import { Listener } from './listener.js';
import { loadSite } from './site.js';

export interface LiveServer {
  /** The page's address, with the token where one is needed. */
  readonly url: string;
  /** Settles once the server has stopped: after `close`, at the end of a pipe or of `duration`, or on a failure. */
  readonly finished: Promise<void>;
  /** What `GET /stats` returns. */
  stats(): LiveStats;
  /** Stops the source, finishes the recording, and sends the viewers away. */
  close(): Promise<void>;
}

/** @internal Listens first, so that a port in use leaves the camera and recording untouched. Then runs the session. */
export async function startServer(
  session: LiveSession | undefined,
  chain: Chain,
  host: string,
  port: number,
): Promise<LiveServer> {
  const stopping = new AbortController();
  stopping.signal.addEventListener('abort', () => session?.source.stop());
  let previewFailure: Error | undefined;
  const audience = new Audience(session, chain, (error) => {
    previewFailure = error as Error;
    stopping.abort();
  });
  const listener = new Listener(host, await loadSite(), audience);
  const url = await listener.listen(port).catch(async (error: unknown) => {
    await listener.close();
    throw error;
  });

  async function run(): Promise<void> {
    await (session?.run() ?? once(stopping.signal, 'abort')).finally(() => listener.close());
    if (previewFailure) throw previewFailure;
  }
  const finished = run();
  return {
    url,
    finished,
    stats: () => audience.stats,
    close() {
      stopping.abort();
      return finished;
    },
  };
}
