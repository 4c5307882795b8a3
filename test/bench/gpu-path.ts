// Times the way to the GPU and back, on Dawn's null back end, which does no work on the pictures. Needs Linux's /proc.
import { readdirSync, readFileSync } from 'node:fs';
import { parseChain } from '../../kernels/chain/chain.js';
import { drawPictures } from '../../kernels/chain/trial/pictures.js';
import { giveBack } from '../../kernels/picture/spare-bytes.js';
import { openGpuEngine } from '../../streams/engines/gpu.js';

const [WARM_UP, FRAMES, IN_FLIGHT, RUNS] = [100, 100, 3, 5];

/** Milliseconds on a processor so far, for each thread of this process and of the GPU's. */
function threadTimes() {
  const children = readFileSync(`/proc/self/task/${process.pid}/children`, 'utf8').trim().split(' ');
  const threads = [process.pid, ...children].flatMap((id) =>
    readdirSync(`/proc/${id}/task`).map((one) => `${id}/task/${one}`),
  );
  return new Map(threads.map((path) => [path, parseInt(readFileSync(`/proc/${path}/schedstat`, 'utf8')) / 1e6]));
}

for (const [width, height, limit] of [
  [1920, 1080, 3],
  [3840, 2160, 10],
]) {
  const pictures = drawPictures({ width, height });
  const engine = (await openGpuEngine({ id: 'system', dawnFlags: ['backend=null'], request: {}, environment: {} }))!;
  const processor = engine.open(parseChain('denoise'));
  const pushAll = async (count: number) => {
    let next = 0;
    const lane = async () => {
      while (next < count) {
        const [{ planes }] = await processor.push(pictures[Math.abs((next++ % 6) - 3)]);
        planes.forEach((plane) => giveBack(plane.buffer));
      }
    };
    await Promise.all(Array.from({ length: IN_FLIGHT }, lane));
  };
  await pushAll(WARM_UP);
  const runs = [];
  for (let run = 0; run < RUNS; run++) {
    const before = threadTimes();
    await pushAll(FRAMES);
    const spent = [...threadTimes()].map(([path, time]) => (time - (before.get(path) ?? 0)) / FRAMES);
    runs.push(spent.sort((a, b) => b - a));
  }
  const [busiest, next] = runs.sort((a, b) => a[0] - b[0])[RUNS >> 1].map((time) => time.toFixed(1));
  console.log(
    `${width}x${height}: the busiest thread spends ${busiest} ms a frame and the next ${next}; limit ${limit} ms`,
  );
  engine.close();
}
