import { execFileSync } from 'node:child_process';
import { realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { explainCameraRefusal } from '../../../streams/live/camera-faults.js';
import { cameraTargets, indexInListing, type Camera } from '../../../streams/live/camera-settings.js';
import { jpegOf } from '../../support/live-streams.js';
import { IS_LINUX, probe, ROOT, scratch, startCli } from '../../support/media.js';

const { EBUSY, ENOSPC, EIO, EINVAL } = constants.errno;

describe.runIf(IS_LINUX).concurrent("a webcam, through FFmpeg's own V4L2 code", () => {
  const driver = join(scratch(), 'webcam.so');
  let jpeg: Buffer;

  beforeAll(() => {
    execFileSync('cc', ['-shared', '-fPIC', join(ROOT, 'test/support/stand-ins/webcam.c'), '-o', driver, '-ldl']);
    jpeg = jpegOf('160x120');
  });

  function plugIn(fails = '') {
    const folder = realpathSync(scratch());
    const file = (name: string) => join(folder, name);
    for (const name of ['video0', 'asked']) writeFileSync(file(name), '');
    writeFileSync(file('frame.jpg'), jpeg);
    const env = { ...process.env, LD_PRELOAD: driver, WEBCAM: folder, WEBCAM_FAILS: fails };
    const run = (...args: string[]) => startCli(args, { env, timeout: 100_000, killSignal: 'SIGKILL' });
    const output = file('out.mkv');
    const record = (...flags: string[]) => run('camera:4k', '-o', output, '--preset', 'fast', ...flags);
    return { file, run, record, output };
  }

  test('is listed with its modes', async () => {
    const { stdout } = await plugIn().run('devices').done;
    expect(stdout.toString()).toContain('camera:0  4K Webcam (/dev/video0)\n    160x120 at 25 frames/s');
  });

  test.each([
    ['--pixel-format yuyv --frame-rate 25', []],
    ['--pixel-format mjpeg', []],
    ['--pixel-format nv12 --frame-rate 60 --size 320x240', [/no nv12.* yuyv422/, /no rate of 60.* 25/, /no size/]],
  ])('is recorded with %s, and what it lacks is said', async (flags, warnings) => {
    const { record, output } = plugIn();
    const { status, lines } = await record('--duration', '0.4', ...flags.split(' ')).done;
    expect(status).toBe(0);
    expect(lines.filter((line) => line.includes('the camera'))).toEqual(
      warnings.map((w) => expect.stringMatching(w) as string),
    );
    expect(probe(output).video).toMatchObject({ width: 160, height: 120 });
  });

  test.each([
    [`format:${EBUSY}`, /another program is using/],
    [`format:${EINVAL}`, /no such size, frame rate or pixel format/],
    [`start:${ENOSPC}`, /USB has too little bandwidth/],
    [`start:${EIO}`, /the camera did not start/],
  ])('that fails at %s gets its own cause', async (fails, cause) => {
    const { status, lines } = await plugIn(fails).record().done;
    expect([status, lines.at(-1)]).toEqual([1, expect.stringMatching(cause)]);
  });

  test('that stalls is noticed, is not spun on, comes back, and does not hold up Ctrl-C', async () => {
    const { record, file, output } = plugIn();
    const { child, saying, done } = record();
    await saying(/engine:/);
    writeFileSync(file('stalled'), '');
    const [began, askedBefore] = [performance.now(), statSync(file('asked')).size];
    await saying(/nothing came for 5 s/);
    // By now it has been opened again, and is waited on for its first frame.
    await setTimeout(1000);
    expect(statSync(file('asked')).size - askedBefore).toBeLessThan(performance.now() - began);
    rmSync(file('stalled'));
    await saying(/connected to/);
    writeFileSync(file('stalled'), '');
    await setTimeout(200);
    child.kill('SIGINT');
    const { status, lines } = await done;
    expect([status, lines.at(-1)]).toEqual([130, expect.stringMatching(/^done: /)]);
    expect(probe(output).frames.length).toBeGreaterThan(1);
  });

  test('that is unplugged is taken up again', async () => {
    const { record, file } = plugIn();
    const { child, saying, done } = record();
    await saying(/engine:/);
    writeFileSync(file('unplugged'), '');
    await saying(/trying again/);
    rmSync(file('unplugged'));
    await saying(/connected to/);
    child.kill('SIGINT');
    expect((await done).status).toBe(130);
  });
});

describe("in each system's terms", () => {
  const spell = (device: string, camera: Partial<Camera>, options = {}) =>
    cameraTargets(device, { id: '', label: 'Webcam', ...camera }, options).map(({ url, options }) => ({
      url,
      ...options,
    }));

  test('a mode is spelled', () => {
    expect(spell('v4l2', { id: '/dev/video2' }, { size: '1280x720', frameRate: 30 })).toEqual([
      { url: '/dev/video2', video_size: '1280x720', framerate: 30, input_format: 'mjpeg' },
      { url: '/dev/video2', video_size: '1280x720', framerate: 30 },
    ]);
    expect(spell('dshow', {}, { pixelFormat: 'yuyv' })).toEqual([
      { url: 'video=Webcam', video_device_number: 0, pixel_format: 'yuyv422' },
    ]);
    expect(spell('avfoundation', { id: '1' })).toEqual([{ url: '1:none', pixel_format: 'nv12', framerate: 30 }]);
    expect(() => spell('avfoundation', {}, { pixelFormat: 'mjpeg' })).toThrow(/nv12 or yuyv/);
  });

  test('twins are told apart, and no name leads to the screen', () => {
    expect(spell('dshow', { twin: 1 })).toEqual([{ url: 'video=Webcam', video_device_number: 1 }]);
    expect(spell('dshow', { label: 'Card: HDMI', id: '\\\\?\\usb#1' })).toEqual([
      { url: 'video=@device_pnp_\\\\?\\usb#1' },
    ]);
    const listing = [
      ...['AVFoundation video devices:', '[0] 4K Webcam Pro', '[1] 4K Webcam', '[2] 4K Webcam', '[3] Capture screen 0'],
      ...['AVFoundation audio devices:', '[0] 4K Webcam'],
    ];
    const indexOf = (label: string, twin: number) => indexInListing(listing, { id: '', label, twin });
    expect([indexOf('4K Webcam', 0), indexOf('4K Webcam', 1)]).toEqual(['1', '2']);
    expect(() => indexOf('4K Webcam', 2)).toThrow('no longer there');
    expect(() => indexOf('Capture screen 0', 0)).toThrow('no longer there');
  });

  test.each([
    ['Selected framerate (60.000000) is not supported by the device', /no such size, frame rate/],
    ['Failed to create AV capture input device: Cannot use Webcam', /privacy settings/],
    ['Could not set video options', /no such size, frame rate/],
    ['Could not run graph (sometimes caused by a device already in use by other application)', /another program/],
  ])('"%s" is explained', (line, cause) => expect(explainCameraRefusal(-EIO, [line])).toMatch(cause));
});
