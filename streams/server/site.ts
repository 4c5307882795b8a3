import { readdir, readFile } from 'node:fs/promises';
import type { ServerResponse } from 'node:http';
import { createRequire } from 'node:module';
import { dirname, extname, join } from 'node:path';

export interface Resource {
  readonly type: string;
  readonly body: string | Buffer;
}

const TYPES: Partial<Record<string, string>> = {
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.wasm': 'application/wasm',
};

const HEADERS = {
  'Cache-Control': 'no-store',
  'Content-Security-Policy':
    "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; base-uri 'none'; frame-ancestors 'none'",
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
};

/** The built page, in memory, so that no request ever leads to the disk. */
export interface Site {
  readonly page: Resource;
  /** By path. They are the same for everybody, and need no token. */
  readonly assets: ReadonlyMap<string, Resource>;
}

export async function loadSite(): Promise<Site> {
  const index = createRequire(import.meta.url).resolve('#page');
  const folder = dirname(index);
  const assets = new Map<string, Resource>();
  for (const name of await readdir(folder)) {
    const type = TYPES[extname(name)];
    if (type) assets.set(`/${name}`, { type, body: await readFile(join(folder, name)) });
  }
  const body = (await readFile(index, 'utf8')).replace('data-host="static"', 'data-host="server"');
  return { page: { type: 'text/html; charset=utf-8', body }, assets };
}

export function respond(response: ServerResponse, status: number, { type, body }: Resource): void {
  response.writeHead(status, { ...HEADERS, 'Content-Type': type, 'Content-Length': Buffer.byteLength(body) });
  response.end(body);
}
