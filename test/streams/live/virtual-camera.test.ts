import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { deviation, noisyCamera } from '../../support/live.js';
import { hushframe, probe, ROOT, scratch } from '../../support/media.js';

describe.runIf(process.platform === 'linux')("a virtual camera, through FFmpeg's own V4L2 code", () => {
  it('is fed each denoised frame as 4:2:0, beside a recording', async () => {
    const folder = scratch();
    const [driver, frames, recording] = ['loopback.so', 'frames', 'out.mkv'].map((name) => join(folder, name));
    execFileSync('cc', ['-shared', '-fPIC', join(ROOT, 'test/support/stand-ins/loopback.c'), '-o', driver]);
    const args = [noisyCamera({ format: 'yuyv422' }), '-o', '/dev/video10', '-o', recording, '--duration', '1'];
    const { status, lines } = await hushframe(args, { env: { ...process.env, LD_PRELOAD: driver, LOOPBACK: frames } });
    expect([status, lines[1]]).toEqual([0, 'sending to /dev/video10']);
    expect(readFileSync(`${frames}.format`, 'utf8')).toBe('160x120 YU12 28800');
    const written = readFileSync(frames);
    expect(written.length).toBe(28800 * probe(recording).frames.length);
    expect(deviation(written.subarray(-28800, -9600))).toBeLessThan(5);
  });

  it('that is missing is one line, which says how to make one', async () => {
    const { status, lines } = await hushframe([noisyCamera(), '-o', '/dev/video999', '-q']);
    expect([status, lines]).toEqual([1, [expect.stringMatching(/^error: cannot feed .dev.video999: .*modprobe/)]]);
  });
});
