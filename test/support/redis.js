// A Redis of our own on loopback, for the tests and the benchmark.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';

/** A port that was ours a moment ago, and is now closed. */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

export async function startRedis(port, password) {
  const settings = { bind: '127.0.0.1', port, requirepass: password, save: '', dbfilename: `none-${process.pid}` };
  const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]);
  const child = spawn('redis-server', args, { cwd: tmpdir() });
  const closed = once(child, 'close');
  let log = '';
  await Promise.race([
    new Promise((resolve) => child.stdout.on('data', (text) => /Ready to accept/.test((log += text)) && resolve())),
    closed.then(() => Promise.reject(new Error(`redis-server did not start:\n${log}`))),
  ]);
  return {
    address: `redis://:${encodeURIComponent(password)}@127.0.0.1:${port}`,
    async stop() {
      child.kill('SIGKILL');
      await closed;
    },
  };
}
