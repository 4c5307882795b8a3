import { once } from 'node:events';
import { createServer, STATUS_CODES, type IncomingMessage, type ServerResponse } from 'node:http';
import { isIPv6, type AddressInfo } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { Duplex } from 'node:stream';
import { failure } from '../frames/wording.js';
import { Access, type Refusal } from './access.js';
import { MAX_VIEWERS, type Audience } from './audience.js';
import { respond, type Resource, type Site } from './site.js';
import { readWishes } from './viewer.js';

/** A browser opens up to six connections while it loads the page. */
const MAX_CONNECTIONS = 8 * MAX_VIEWERS;
const NOT_FOUND: Refusal = { status: 404, reason: 'there is nothing here' };
const ANY_ADDRESS = ['0.0.0.0', '::'];

function splitTarget({ url = '' }: IncomingMessage): { path: string; query: URLSearchParams } {
  const [path, ...query] = url.split('?');
  return { path, query: new URLSearchParams(query.join('?')) };
}

function explainListenFailure(error: NodeJS.ErrnoException, host: string, port: number): Error {
  if (error.code === 'EADDRINUSE') {
    return new Error(`port ${port} is in use; stop the program that has it, or choose another with --port`);
  }
  if (error.code === 'EADDRNOTAVAIL' || error.syscall === 'getaddrinfo') {
    return new Error(`${host} is not an address of this machine; choose another --host`);
  }
  return failure(`cannot listen on port ${port}`, error);
}

/** Nobody can open 0.0.0.0, so it is shown as an address that others can reach. */
function reachableName(host: string): string {
  if (!ANY_ADDRESS.includes(host)) return isIPv6(host) ? `[${host}]` : host;
  const addresses = Object.values(networkInterfaces()).flat();
  return addresses.find((found) => found?.family === 'IPv4' && !found.internal)?.address ?? '127.0.0.1';
}

/** The HTTP side: every request passes the access checks here before it reaches anything. */
export class Listener {
  private readonly server = createServer({ keepAlive: true }, (request, response) => this.answer(request, response));
  private readonly access: Access;

  constructor(
    private readonly host: string,
    private readonly site: Site,
    private readonly audience: Audience,
  ) {
    this.access = new Access(host);
    this.server.maxConnections = MAX_CONNECTIONS;
    this.server.on('upgrade', (request, connection, head) => this.upgrade(request, connection, head));
  }

  /** Resolves to the page's address. */
  async listen(port: number): Promise<string> {
    const { server, host, access } = this;
    await once(server.listen(port, host), 'listening').catch((error: Error) => {
      throw explainListenFailure(error, host, port);
    });
    const query = access.token ? `?token=${access.token}` : '';
    return `http://${reachableName(host)}:${(server.address() as AddressInfo).port}/${query}`;
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    await this.audience.close();
    this.server.closeAllConnections();
    await closed;
  }

  private answer(request: IncomingMessage, response: ServerResponse): void {
    const found = this.access.checkSite(request) ?? this.find(request);
    if ('body' in found) respond(response, 200, found);
    else respond(response, found.status, { type: 'text/plain; charset=utf-8', body: `${found.reason}\n` });
  }

  private find(request: IncomingMessage): Resource | Refusal {
    const { path, query } = splitTarget(request);
    if (request.method !== 'GET' && request.method !== 'HEAD') return { status: 405, reason: 'only GET is served' };
    const settled = this.site.assets.get(path) ?? this.access.checkToken(request, query);
    if (settled) return settled;
    if (path === '/stats') return { type: 'application/json', body: JSON.stringify(this.audience.stats) };
    return path === '/' || path === '/clean' ? this.site.page : NOT_FOUND;
  }

  private upgrade(request: IncomingMessage, connection: Duplex, head: Buffer): void {
    const { path, query } = splitTarget(request);
    const wishes = readWishes(query);
    const refusal =
      this.access.checkSite(request) ??
      this.access.checkToken(request, query) ??
      (path === '/stream' ? undefined : NOT_FOUND);
    if (!refusal && wishes) return this.audience.admit(request, connection, head, wishes);
    const status = refusal?.status ?? 400;
    connection.on('error', () => undefined);
    connection.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n\r\n`, () =>
      connection.destroy(),
    );
  }
}
