import { randomBytes, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';

export interface Refusal {
  readonly status: number;
  readonly reason: string;
}

const LOOPBACK = ['127.0.0.1', '::1', 'localhost'];
const TOKEN_BYTES = 18;

/** Who may watch. */
export class Access {
  /** Needed on any host but the default one. */
  readonly token?: string;
  private readonly names: readonly string[];

  constructor(host: string) {
    if (!LOOPBACK.includes(host)) this.token = randomBytes(TOKEN_BYTES).toString('base64url');
    const own = this.token ? [host, hostname(), `${hostname()}.local`] : [];
    this.names = [...LOOPBACK, ...own].map((name) => name.toLowerCase());
  }

  /** Keeps out other sites' pages, whether they call this address or point a name of their own at it. */
  checkSite({ headers: { host = '', origin } }: IncomingMessage): Refusal | undefined {
    const [, inBrackets, plain] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/.exec(host.toLowerCase()) ?? [];
    const name = inBrackets ?? plain ?? '';
    // A number cannot be pointed elsewhere, and a server open to a network may have any.
    const isOurs = this.names.includes(name) || (!!this.token && isIP(name) !== 0);
    if (!isOurs) return { status: 403, reason: 'this server does not go by that name' };
    const isSameSite = origin === undefined || origin.toLowerCase().replace(/^https?:\/\//, '') === host.toLowerCase();
    return isSameSite ? undefined : { status: 403, reason: 'pages from other sites may not use this server' };
  }

  checkToken({ headers }: IncomingMessage, query: URLSearchParams): Refusal | undefined {
    if (!this.token) return undefined;
    const wanted = Buffer.from(this.token);
    const given = Buffer.from(query.get('token') ?? headers.authorization?.replace(/^Bearer /i, '') ?? '');
    if (given.length === wanted.length && timingSafeEqual(given, wanted)) return undefined;
    return { status: 401, reason: 'the token is missing or wrong; open the address that the server printed' };
  }
}
