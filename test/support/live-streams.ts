// Network cameras on loopback, which a test can cut off and bring back.
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import { bars, ffmpeg } from './media.js';

const FRAME_MS = 40;

/** `open` is given each connection, and a function that starts a frame clock for it. */
async function startCamera(open: (socket: Socket, play: (sendFrame: (index: number) => void) => void) => void) {
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    camera.connectedAt.push(performance.now());
    sockets.add(socket);
    socket.on('error', () => undefined).on('close', () => sockets.delete(socket));
    if (camera.hangsUp) return void socket.destroy();
    open(socket, (sendFrame) => {
      let index = 0;
      let due = performance.now();
      // A timer alone would fall behind on a loaded machine.
      const timer = setInterval(() => {
        for (; due + FRAME_MS <= performance.now(); due += FRAME_MS) if (!camera.isFrozen) sendFrame(index++);
      }, FRAME_MS / 8);
      socket.on('close', () => clearInterval(timer));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const camera = {
    port: (server.address() as AddressInfo).port,
    connectedAt: [] as number[],
    isFrozen: false,
    hangsUp: false,
    cutOff: () => sockets.forEach((socket) => socket.destroy()),
    switchOff: () => (server.close(), camera.cutOff()),
    switchOn: () => once(server.listen(camera.port, '127.0.0.1'), 'listening'),
  };
  onTestFinished(camera.switchOff);
  return camera;
}

/** A second of H.264, as the NAL units of each frame. */
function h264Frames(input: string | string[]): Buffer[][] {
  const bytes = ffmpeg(input, '-c:v libx264 -tune zerolatency -g 5 -x264-params aud=1:slices=1 -threads 1 -f h264 -');
  const frames: Buffer[][] = [];
  for (const text of bytes.toString('latin1').split('\0\0\x01').slice(1)) {
    const unit = Buffer.from(text.replace(/\0$/, ''), 'latin1');
    const isDelimiter = (unit[0] & 31) === 9;
    if (isDelimiter) frames.push([]);
    else frames.at(-1)!.push(unit);
  }
  return frames;
}

/** One NAL unit in an RTP packet, framed for the RTSP connection itself (RFC 2326, 10.12). */
function interleaved(unit: Buffer, sequence: number, frame: number, isLast: boolean): Buffer {
  const header = Buffer.alloc(16);
  header.write('$');
  header.writeUInt16BE(12 + unit.length, 2);
  header.writeUInt16BE(0x8060 | (isLast ? 0x80 : 0), 4);
  header.writeUInt16BE(sequence & 0xffff, 6);
  header.writeUInt32BE(frame * FRAME_MS * 90, 8);
  return Buffer.concat([header, unit]);
}

export async function startRtspCamera(input: string | string[] = bars(1), onFrame?: (index: number) => void) {
  const frames = h264Frames(input);
  const sdp = 'v=0\r\ns=test\r\nt=0 0\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=control:video\r\n';
  const answers: Partial<Record<string, string>> = {
    DESCRIBE: `Content-Type: application/sdp\r\nContent-Length: ${sdp.length}\r\n\r\n${sdp}`,
    SETUP: 'Session: 1\r\nTransport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n\r\n',
  };
  const camera = await startCamera((socket, play) => {
    let sequence = 0;
    socket.on('data', (data) => {
      const [, method, url, number] = /([A-Z_]+) (rtsp:\S+) .*?CSeq: (\d+)/s.exec(data.toString('latin1')) ?? [];
      if (!method) return;
      if (!url.includes('/live')) return void socket.write(`RTSP/1.0 404 Not Found\r\nCSeq: ${number}\r\n\r\n`);
      socket.write(`RTSP/1.0 200 OK\r\nCSeq: ${number}\r\n${answers[method] ?? '\r\n'}`);
      if (method !== 'PLAY') return;
      play((index) => {
        onFrame?.(index);
        const units = frames[index % frames.length];
        units.forEach((unit, i) => socket.write(interleaved(unit, sequence++, index, i === units.length - 1)));
      });
    });
  });
  return Object.assign(camera, { url: `rtsp://127.0.0.1:${camera.port}/live` });
}

export function jpegOf(size: string): Buffer {
  return ffmpeg(`-f lavfi -i color=gray:s=${size} -frames:v 1 -pix_fmt yuvj422p -f mjpeg -`);
}

/** Sends whatever `picture` gives, as a webcam's MJPEG over HTTP. */
export async function startMjpegCamera(picture: () => Buffer) {
  const camera = await startCamera((socket, play) => {
    socket.resume().write('HTTP/1.1 200 OK\r\nContent-Type: multipart/x-mixed-replace;boundary=frame\r\n\r\n');
    play(() => {
      const jpeg = picture();
      const head = `--frame\r\nContent-Type: image/jpeg\r\nContent-Length: ${jpeg.length}\r\n\r\n`;
      socket.write(Buffer.concat([Buffer.from(head), jpeg, Buffer.from('\r\n')]));
    });
  });
  return Object.assign(camera, { url: `http://127.0.0.1:${camera.port}/` });
}
