import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { ROOT } from './media.js';

const TYPES: Partial<Record<string, string>> = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
};

/**
 * A plain file server with no special headers, until the test ends. By default it has the built page, under a folder.
 * `inWorkers` is a script that the page's workers run first.
 */
export async function startStaticHost({ root = join(ROOT, 'dist/web'), base = '/demo/', inWorkers = '' } = {}) {
  const requests: string[] = [];
  const server = createServer(({ method, url = '' }, response) => {
    requests.push(`${method} ${url}`);
    const name = new URL(url, 'http://127.0.0.1').pathname.slice(base.length);
    readFile(join(root, name)).then(
      (body) => {
        response.writeHead(200, { 'content-type': TYPES[extname(name)] ?? 'application/octet-stream' });
        if (name.endsWith('-worker.js')) response.write(`${inWorkers};\n`);
        response.end(body);
      },
      () => response.writeHead(404).end(),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${base}index.html`,
    /** Any but those for the page's own files. */
    otherRequests: () => requests.filter((line) => !/^GET \/demo\/[\w-]+\.(html(\?.*)?|js|css|svg)$/.test(line)),
  };
}
