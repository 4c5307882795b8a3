import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { request, type OutgoingHttpHeaders } from 'node:http';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { WebSocket, type ClientOptions } from 'ws';
import { serve, type ServeOptions } from '../../src/index.js';
import { unpackPicture, type LiveState, type PictureMessage, type ServerMessage } from '../../streams/protocol.js';
import { scratch } from './media.js';

/** Waits for a condition, for as long as a loaded machine may need. */
export function until<T>(condition: () => T | Promise<T>) {
  return vi.waitUntil(condition, { timeout: 60_000, interval: 20 });
}

/** A stand-in camera that sees one flat colour through noise. Its deviation is about 0.58 of `amount`. */
export function noisyCamera({ size = '160x120', rate = 15, amount = 16, format = 'yuv420p' } = {}): string {
  return `lavfi:color=0x906050:s=${size}:r=${rate},format=yuv444p,noise=alls=${amount}:allf=t,format=${format}`;
}

/** On a free loopback port, until the test ends. */
export async function startServer(input: string | undefined, options: ServeOptions = {}) {
  const messages: string[] = [];
  const hear = (message: string) => void messages.push(message);
  const server = await serve(input, { port: 0, engine: 'cpu', onWarning: hear, onNotice: hear, ...options });
  onTestFinished(() => server.close());
  return { ...server, messages };
}

export function addressOf(pageUrl: string, path: string): URL {
  const url = new URL(path, pageUrl);
  for (const [name, value] of new URL(pageUrl).searchParams) url.searchParams.set(name, value);
  return url;
}

export class TestViewer {
  readonly socket: WebSocket;
  readonly pictures: PictureMessage[] = [];
  readonly errors: string[] = [];
  readonly closed: Promise<number>;
  state?: LiveState;

  constructor(pageUrl: string, query = '', options?: ClientOptions) {
    this.socket = new WebSocket(addressOf(pageUrl, `stream${query}`), options);
    this.closed = new Promise((resolve) => this.socket.on('close', resolve));
    this.socket.on('error', () => undefined);
    this.socket.on('message', (data: Buffer, isBinary) => {
      if (isBinary) return void this.pictures.push(unpackPicture(data));
      const message = JSON.parse(data.toString()) as ServerMessage;
      if (message.type === 'state') this.state = message;
      if (message.type === 'error') this.errors.push(message.message);
    });
    onTestFinished(() => this.socket.terminate());
  }

  send(control: unknown): void {
    this.socket.send(JSON.stringify(control));
  }

  /** The next so many pictures from now on. */
  async next(count = 1): Promise<PictureMessage[]> {
    const start = this.pictures.length;
    await until(() => this.pictures.length >= start + count);
    return this.pictures.slice(start, start + count);
  }

  async still(): Promise<PictureMessage> {
    const start = this.pictures.length;
    this.send({ type: 'still' });
    // As the page does, since a viewer that is behind gets no answer.
    const timer = setInterval(() => this.send({ type: 'still' }), 1500);
    return until(() => this.pictures.slice(start).find(({ codec }) => codec === 'png')).finally(() =>
      clearInterval(timer),
    );
  }
}

/** Resolves once the server has said how it stands. */
export async function watch(pageUrl: string, query = '', options?: ClientOptions): Promise<TestViewer> {
  const viewer = new TestViewer(pageUrl, query, options);
  await once(viewer.socket, 'message');
  return viewer;
}

/** One side of some messages as a file, for another FFmpeg to read. */
export function fileOf(messages: PictureMessage[], side: 'before' | 'after'): string {
  const path = join(scratch(), `side.${{ h264: 'h264', jpeg: 'mjpeg', png: 'png' }[messages[0].codec]}`);
  writeFileSync(path, Buffer.concat(messages.map((message) => message[side])));
  return path;
}

const UPGRADE = {
  connection: 'Upgrade',
  upgrade: 'websocket',
  'sec-websocket-version': '13',
  'sec-websocket-key': Buffer.alloc(16).toString('base64'),
};

/** The status for exactly this path, with these headers. `/stream` is asked for as a WebSocket. */
export function statusOf(pageUrl: string, path: string, headers: OutgoingHttpHeaders = {}): Promise<number> {
  const { hostname, port } = new URL(pageUrl);
  const all = { ...(path.startsWith('/stream') && UPGRADE), ...headers };
  return new Promise((resolve, reject) => {
    request({ hostname, port, path, headers: all, agent: false }, (response) => resolve(response.resume().statusCode!))
      .on('upgrade', (response, socket) => (socket.destroy(), resolve(response.statusCode!)))
      .on('error', reject)
      .end();
  });
}

export function deviation(samples: ArrayLike<number>): number {
  const values = Array.from(samples);
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  return Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length);
}
