// A link of limited speed in front of a server on loopback. The benchmark uses it too.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const TICK_MS = 4;
/** Each way, as on a home network. */
const DELAY_MS = 5;

/** `bitsPerSecond` limits each connection from the server, and can be changed. What is too much queues, without limit. */
export async function startSlowLink(pageUrl, bitsPerSecond) {
  const { host, hostname, port } = new URL(pageUrl);
  const sockets = new Set();
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: hostname, port, noDelay: true });
    const queue = [];
    let servedUntil = 0;
    const timer = setInterval(() => {
      const now = performance.now();
      while (queue.length > 0) {
        const { data, due } = queue[0];
        const sentAt = Math.max(servedUntil, due) + (8000 * data.length) / link.bitsPerSecond;
        if (sentAt > now) break;
        servedUntil = sentAt;
        client.write(queue.shift().data);
      }
    }, TICK_MS);
    upstream.on('data', (data) => {
      const due = performance.now() + DELAY_MS;
      for (let at = 0; at < data.length; at += 4096) queue.push({ data: data.subarray(at, at + 4096), due });
    });
    client.on('data', (data) => {
      // The server answers only to its own name and port.
      const request = Buffer.from(data.toString('latin1').replaceAll(new URL(link.url).host, host), 'latin1');
      setTimeout(() => upstream.write(request), DELAY_MS);
    });
    for (const socket of [client, upstream]) {
      sockets.add(socket);
      socket.on('error', () => {}).on('close', () => (clearInterval(timer), client.destroy(), upstream.destroy()));
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const link = {
    bitsPerSecond,
    url: `http://127.0.0.1:${server.address().port}/`,
    close: () => (server.close(), sockets.forEach((socket) => socket.destroy())),
  };
  return link;
}
