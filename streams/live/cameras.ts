import { Device, FormatContext, InputFormat } from 'node-av/lib';
import { withDictionary } from '../av/dictionary.js';
import { drainLog, listenToLog } from '../av/log.js';
import { explainCameraRefusal, unmetWishes } from './camera-faults.js';
import { cameraTargets, indexInListing, type Camera, type CameraOptions } from './camera-settings.js';
import { SILENCE_SECONDS, type CaptureTarget } from './capture.js';

/** A slow camera has stalled only once it has missed this many frames. */
const MISSED_FRAMES = 3;

/** In the order in which `camera:0`, `camera:1` and so on name them. */
export async function listCameras(): Promise<Camera[]> {
  const devices = (await Device.list()).filter(({ type }) => type === 'video');
  // Linux lists them as its folder happens to be ordered. It alone has the path as the name, and words as the description.
  const isLinux = process.platform === 'linux';
  if (isLinux) devices.sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }));
  return devices
    .map(({ name, description }) => (isLinux ? { id: name, label: description } : { id: description, label: name }))
    .map((camera, i, all) => ({
      ...camera,
      twin: all.slice(0, i).filter(({ label }) => label === camera.label).length,
    }));
}

/** Such as `1280x720 at 30`, once for each size. A camera that is busy may not say. */
export async function describeModes({ id, label }: Camera): Promise<string[]> {
  const rates = new Map<string, number>();
  // On Windows node-av finds a device only by its label.
  const name = process.platform === 'win32' ? label : id;
  for (const { width, height, maxFrameRate } of await Device.modes(name).catch(() => [])) {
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

/** FFmpeg gives this list only in its log, and then fails to open. */
async function listAvFoundation(): Promise<string[]> {
  const lines: string[] = [];
  const stop = listenToLog((text) => lines.push(text));
  const format = InputFormat.findInputFormat('avfoundation');
  await withDictionary({ list_devices: 1 }, (options) => new FormatContext().openInput('', format, options));
  await drainLog().finally(stop);
  return lines;
}

/** For `camera`, `camera:1`, `camera:NAME`, a device's path, or `lavfi:GRAPH`, which stands in for a camera. */
export async function deviceTargets(text: string, options: CameraOptions): Promise<CaptureTarget[]> {
  if (text.startsWith('lavfi:')) return [{ name: text, url: text.slice('lavfi:'.length), format: 'lavfi' }];
  const device = Device.getVideoFormat();
  const camera = await findCamera(text);
  const id = device === 'avfoundation' ? indexInListing(await listAvFoundation(), camera) : camera.id;
  return cameraTargets(device, { ...camera, id }, options).map((target) => ({
    ...target,
    explain: explainCameraRefusal,
    silence: Math.max(SILENCE_SECONDS, MISSED_FRAMES / (options.frameRate ?? Infinity)),
    review: (video) => unmetWishes(video, options),
  }));
}
