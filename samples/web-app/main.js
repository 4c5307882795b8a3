// A camera, denoised in a page of your own: npx vite samples/web-app
import { denoiseTrack } from 'hushframe/web';

const [start, stop, strength, original, denoised, status] = 'start stop strength original denoised status'
  .split(' ')
  .map((id) => document.getElementById(id));

async function show(camera) {
  const clean = await denoiseTrack(camera, { preset: 'fast', strength: strength.valueAsNumber });
  original.srcObject = new MediaStream([camera]);
  // For a call, this would be `peerConnection.addTrack(clean.track)`.
  denoised.srcObject = new MediaStream([clean.track]);
  strength.oninput = () => clean.retune({ strength: strength.valueAsNumber });
  denoised.ontimeupdate = () => {
    const { engine, preset, fps } = clean.stats();
    status.textContent = `${preset} on ${engine}, ${fps} frames a second`;
  };
  stop.onclick = () => clean.stop();
  stop.disabled = false;
  await clean.finished.finally(() => (denoised.ontimeupdate = null));
}

start.onclick = async () => {
  start.disabled = true;
  let camera;
  try {
    [camera] = (await navigator.mediaDevices.getUserMedia({ video: true })).getVideoTracks();
    await show(camera);
    status.textContent = 'Stopped';
  } catch (error) {
    status.textContent = error.message;
  }
  camera?.stop();
  [start.disabled, stop.disabled] = [false, true];
};
