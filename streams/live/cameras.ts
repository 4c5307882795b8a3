import { Device } from 'node-av/lib';
import type { DemuxerTarget } from '../read/demuxer.js';
import { cameraTargets, type Camera, type CameraOptions } from './camera-settings.js';

/** In the order in which `camera:0`, `camera:1` and so on name them. */
export async function listCameras(): Promise<Camera[]> {
  const devices = (await Device.list()).filter(({ type }) => type === 'video');
  // Linux lists them as its folder happens to be ordered. It alone names each by a path, and describes it in words.
  if (process.platform === 'linux') devices.sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }));
  return devices.map(({ name, description }) => ({
    id: name,
    label: process.platform === 'linux' ? description : name,
  }));
}

/** Such as `1280x720 at 30`, once for each size. A camera that is busy may not say. */
export async function describeModes({ id }: Camera): Promise<string[]> {
  const rates = new Map<string, number>();
  for (const { width, height, maxFrameRate } of await Device.modes(id).catch(() => [])) {
    const size = `${width}x${height}`;
    rates.set(size, Math.max(rates.get(size) ?? 0, Math.round(maxFrameRate)));
  }
  return Array.from(rates, ([size, rate]) => `${size} at ${rate}`);
}

async function findCamera(text: string): Promise<Camera> {
  if (text.startsWith('/dev/')) return { id: text, label: text };
  const cameras = await listCameras();
  const wanted = text.slice('camera:'.length).toLowerCase() || '0';
  const camera = /^\d+$/.test(wanted)
    ? cameras.at(Number(wanted))
    : cameras.find(({ label }) => label.toLowerCase().includes(wanted));
  if (camera) return camera;
  if (cameras.length > 0) throw new Error(`there is no ${text}; hushframe devices lists the cameras`);
  throw new Error('no camera was found; connect one, and check that this user and this terminal may use it');
}

/** For `camera`, `camera:1`, `camera:NAME`, a device's path, or `lavfi:GRAPH`, which stands in for a camera. */
export async function deviceTargets(text: string, options: CameraOptions): Promise<DemuxerTarget[]> {
  if (text.startsWith('lavfi:')) return [{ name: text, url: text.slice('lavfi:'.length), format: 'lavfi' }];
  return cameraTargets(Device.getVideoFormat(), await findCamera(text), options);
}
