// The system's FFmpeg at both ends of a live run, on loopback. The benchmark uses them too.
import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';

export const PROTOCOLS = ['rtmp', 'srt', 'rtsp', 'udp'];

/** Plays a file in real time as MPEG-TS over HTTP, anew for each connection. `clip` can be changed. */
export async function startBroadcast(clip) {
  const sockets = new Set();
  const server = createServer((socket) => {
    const args = ['-v', 'fatal', '-re', '-i', broadcast.clip, ...'-c copy -f mpegts -'.split(' ')];
    const child = spawn('ffmpeg', args, { stdio: ['ignore', 'pipe', 'inherit'] });
    sockets.add(socket);
    socket.on('error', () => {}).on('close', () => (sockets.delete(socket), child.kill('SIGKILL')));
    socket.resume().write('HTTP/1.1 200 OK\r\n\r\n');
    child.stdout.pipe(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const broadcast = {
    clip,
    url: `http://127.0.0.1:${server.address().port}/`,
    cutOff: () => sockets.forEach((socket) => socket.destroy()),
    close: () => (server.close(), broadcast.cutOff()),
  };
  return broadcast;
}

/** An address on a port that is free now. `key` stands where a service would have it. */
export async function freeAddress(protocol, key = 'key') {
  const isTcp = protocol === 'rtmp' || protocol === 'rtsp';
  const socket = isTcp ? createServer().listen(0, '127.0.0.1') : createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return `${protocol}://127.0.0.1:${port}${isTcp ? `/live/${key}` : protocol === 'srt' ? `?streamid=${key}` : ''}`;
}

const LISTENING = {
  rtmp: (url) => ['-listen', '1', '-i', url],
  rtsp: (url) => ['-rtsp_flags', 'listen', '-i', url],
  srt: (url) => ['-i', `${url}&mode=listener`],
  udp: (url) => ['-i', `${url}?localaddr=127.0.0.1`],
};

/** Copies what arrives into a NUT file, which keeps the times as they are. `seconds` says how much that is. */
export function startReceiver(url, path) {
  const input = LISTENING[url.split(':')[0]](url);
  const flags = '-v fatal -nostdin -y -progress - -stats_period 0.1 -analyzeduration 2200000'.split(' ');
  const output = [...'-c copy -flush_packets 1 -f nut'.split(' '), path];
  const child = spawn('ffmpeg', [...flags, ...input, ...output], { stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = once(child, 'close');
  const receiver = { child, path, ended, seconds: 0, stop: () => (child.kill('SIGKILL'), ended) };
  child.stdout.on('data', (text) => {
    for (const [, microseconds] of String(text).matchAll(/out_time_us=(\d+)/g)) receiver.seconds = microseconds / 1e6;
  });
  return receiver;
}
