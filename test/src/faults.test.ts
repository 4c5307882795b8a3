import { once } from 'node:events';
import { chmodSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { denoiseFile, type Report } from '../../src/index.js';
import {
  IS_LINUX,
  bars,
  CLI,
  filesIn,
  framesOf,
  hushframe,
  make,
  type Outcome,
  probe,
  scratch,
  start,
  startCli,
  tone,
  transcode,
} from '../support/media.js';

let clip: string;
beforeAll(() => {
  clip = make('clip.y4m', bars(2, '128x96'), '-vf noise=alls=30:allf=t');
});

function fileOf(name: string, contents: string | Buffer): string {
  const path = join(scratch(), name);
  writeFileSync(path, contents);
  return path;
}

function expectFailure({ status, lines }: Outcome, line: RegExp, expectedStatus = 1): void {
  const said = lines.filter((text) => !/^(engine: |\d+(%| frames?),)/.test(text));
  expect({ status, said }).toEqual({ status: expectedStatus, said: [expect.stringMatching(line)] });
}

describe('an input that is not video', () => {
  test('gets one line, status 1 and no output', async () => {
    const cwd = scratch();
    expectFailure(await hushframe([fileOf('in.mkv', 'words '.repeat(99)), '-o', 'out.mp4'], { cwd }), /not a video/);
    expectFailure(await hushframe(['-', '-o', 'out.mp4'], { cwd, input: Buffer.from('words\n') }), /not Y4M/);
    expect(filesIn(cwd)).toEqual([]);
  });

  const cover = () => make('in.mp3', tone(), '-i', [make('c.png', bars(0.04))], '-map 0 -map 1 -c:v copy');
  test.each([
    ['a missing file', () => join(scratch(), 'in.mp4'), /no such file/],
    ['a folder', scratch, /is a folder/],
    ['an empty file', () => fileOf('in.mp4', ''), /is empty/],
    ['text', () => fileOf('in.txt', 'Some words.\n'.repeat(500)), /not a video/],
    ['an unfinished MP4', () => fileOf('in.mp4', readFileSync(make('a.mp4', bars())).subarray(0, 999)), /no MP4 index/],
    ['sound', () => make('in.wav', tone()), /no video, only audio/],
    ['sound with a cover', cover, /no video, only audio and cover art/],
    ['a huge Y4M', () => fileOf('in.y4m', 'YUV4MPEG2 W99999 H99999 F25:1\nFRAME\n'), /99999x99999 is too large/],
    ['a huge image', () => make('in.png', '-f lavfi -i color=s=17000x2:d=0.04'), /17000x2 is too large/],
  ])('is named: %s', async (_, input, cause) => {
    await expect(denoiseFile(input(), join(scratch(), 'out.mp4'))).rejects.toThrow(cause);
  });
});

describe('a damaged input', () => {
  const placeOf = (warnings: readonly string[]) =>
    Number(/(?:damaged|truncated) at ([\d.]+) s/.exec(warnings.join())?.[1]);

  test.each([
    ['in.mp4', '-movflags faststart'],
    ['in.mkv', ''],
    ['in.avi', '-q 2'],
    ['in.ts', '-q 2'],
    ['in.y4m', ''],
  ])('%s, cut in half, gives its first half and says where', async (name, options) => {
    const whole = readFileSync(make(name, '-i', [clip], options));
    const { frames, warnings } = await transcode(fileOf(name, whole.subarray(0, whole.length / 2)), 'out.mkv');
    expect(frames).toBeGreaterThan(15);
    expect(Math.abs(placeOf(warnings) - frames / 25)).toBeLessThan(0.3);
  });

  test.each(['in.mp4', 'in.mkv'])('%s with a hole goes on past it, and the report says where', async (name) => {
    const bytes = readFileSync(make(name, '-i', [clip], '-g 5 -cluster_time_limit 100'));
    const input = fileOf(name, bytes.fill(0, bytes.length >> 1, (bytes.length >> 1) + (bytes.length >> 4)));
    const [output, report] = ['out.mp4', 'report.json'].map((file) => join(scratch(), file));
    const { status, stderr } = await hushframe([input, '-o', output, '--report', report]);
    const { warnings } = JSON.parse(readFileSync(report, 'utf8')) as Report;
    expect(status).toBe(0);
    expect(stderr).toContain(`warning: ${warnings[0]}`);
    expect(Math.abs(placeOf(warnings) - 1)).toBeLessThan(0.35);
    expect(probe(output).times.at(-1)).toBeCloseTo(1.96);
  });
});

describe('an output that cannot be written', () => {
  test.each(['out.mkv', 'out.y4m', '%d.png'])('%s: a disk that fills in mid-job leaves the old file', async (name) => {
    const cwd = scratch();
    const old = name.replace('%d', '1');
    writeFileSync(join(cwd, old), 'old');
    const limited = start(
      'sh',
      ['-c', 'ulimit -f 16; exec node "$@"', 'sh', CLI, clip, '-y', '--strength', '0', '-o', name],
      { cwd },
    );
    const outcome = await limited.done;
    expectFailure(
      { ...outcome, lines: outcome.lines.filter((l) => !l.includes('RGB')) },
      /cannot write .*: file too large/,
    );
    expect([filesIn(cwd), readFileSync(join(cwd, old), 'utf8')]).toEqual([[old], 'old']);
  });

  test.runIf(IS_LINUX).each(['out.mkv', 'out.y4m'])(
    '%s: a device with no space is named, and is not replaced',
    async (name) => {
      const output = join(scratch(), name);
      symlinkSync('/dev/full', output);
      await expect(denoiseFile(clip, output)).rejects.toThrow(/cannot write .*: the disk is full/);
      expect(filesIn(dirname(output))).toEqual([name]);
    },
  );

  test('an unwritable folder is found before any frame has come', async () => {
    // Permissions do not stop root, but the kernel's own folders do.
    const folder = process.getuid?.() === 0 ? '/sys' : scratch();
    if (folder !== '/sys') chmodSync(folder, 0o500);
    expectFailure(await startCli(['-', '-o', join(folder, 'out.mp4')]).done, /cannot write .*(permi|read-only)/);
  });

  test('a closed pipe', async () => {
    const { child, done } = startCli([clip, '-o', '-']);
    child.stdout!.once('data', () => child.stdout!.destroy());
    expectFailure(await done, /cannot write standard output: .*closed/);
  });
});

describe('in mid-job', () => {
  /** Starts a job that is fed half of the clip, and waits until it has written a frame. */
  async function halfway(flags: string[], nodeFlags: string[] = []) {
    const cwd = scratch();
    const job = start(process.execPath, [...nodeFlags, CLI, '-', '-o', 'out.mkv', ...flags], { cwd });
    onTestFinished(() => void job.child.kill('SIGKILL'));
    const bytes = readFileSync(clip);
    job.child.stdin!.write(bytes.subarray(0, bytes.length / 2));
    await job.saying(/engine: /);
    return { ...job, cwd, feedTheRest: () => job.child.stdin!.end(bytes.subarray(bytes.length / 2)) };
  }

  test.each([
    ['SIGINT', 130, /^interrupted: out.mkv was not written/],
    ['SIGTERM', 143, /^stopped by SIGTERM: out.mkv was not written/],
  ] as const)('%s cleans up', async (signal, status, line) => {
    const { child, done, cwd } = await halfway([]);
    expect(filesIn(cwd)).toEqual([expect.stringMatching(/\.part$/)]);
    child.kill(signal);
    expectFailure(await done, line, status);
    expect(filesIn(cwd)).toEqual([]);
  });

  test('a worker thread dies', async () => {
    const killer = `process.once('worker', (worker) => process.once('SIGUSR2', () => worker.terminate().then(() => console.log('dead'))));`;
    const { child, done, cwd, feedTheRest } = await halfway(
      ['--engine', 'cpu'],
      ['--import', fileOf('killer.mjs', killer)],
    );
    child.kill('SIGUSR2');
    await Promise.race([once(child.stdout!, 'data'), done]);
    feedTheRest();
    expectFailure(await done, /a worker thread stopped/);
    expect(filesIn(cwd)).toEqual([]);
  });

  test('the GPU is lost, and the cpu engine carries on with every frame in its place', async () => {
    const flags = '--engine webgpu --codec ffv1 --filter nlmeans=search=3:patch=3:future=1:sigma=0.01'.split(' ');
    const { child, done, cwd, feedTheRest } = await halfway(flags);
    const [holderOfTheDevice] = (await start('pgrep', ['-P', `${child.pid}`]).done).stdout.toString().split('\n');
    expect(Number(holderOfTheDevice)).toBeGreaterThan(1);
    process.kill(Number(holderOfTheDevice), 'SIGKILL');
    feedTheRest();
    const { status, stderr } = await done;
    expect([status, stderr]).toEqual([
      0,
      expect.stringMatching(/engine: webgpu[^]*warning: .*lost.*cpu[^]*engine: cpu/),
    ]);
    const lumaOf = async (path: string) =>
      Buffer.concat((await framesOf(path)).map(({ planes }) => planes[0] as Uint8Array));
    expect((await lumaOf(join(cwd, 'out.mkv'))).equals(await lumaOf(clip))).toBe(true);
  });
});

test.each(['h264_nvenc', 'hevc_vaapi'])('%s either encodes or says that its hardware is absent', async (codec) => {
  const cwd = scratch();
  const outcome = await hushframe([make('in.y4m', bars(0.2, '256x256')), '-o', 'out.mp4', '--codec', codec], { cwd });
  if (outcome.status === 0) expect(probe(join(cwd, 'out.mp4')).frames).toHaveLength(5);
  else expectFailure(outcome, new RegExp(`${codec} did not start.*hardware or driver`));
});

describe('the network', () => {
  async function serve(respond: RequestListener) {
    const server = createServer(respond).listen(0, '127.0.0.1');
    const seen = { connections: 0 };
    server.on('connection', () => seen.connections++);
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    return { seen, host: `127.0.0.1:${(server.address() as AddressInfo).port}` };
  }
  const playlist = (entry: string) => `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:0.4,\n${entry}\n#EXT-X-ENDLIST\n`;
  const manifest = (entry: string) =>
    `<MPD profiles="urn:mpeg:dash:profile:isoff-on-demand:2011" type="static" mediaPresentationDuration="PT1S"><Period><AdaptationSet mimeType="video/mp4"><Representation id="1" bandwidth="1"><BaseURL>${entry}</BaseURL></Representation></AdaptationSet></Period></MPD>`;

  test.each([
    ['in.m3u8', playlist],
    ['in.mpd', manifest],
    ['in.ffconcat', (entry: string) => `ffconcat version 1.0\nfile '${entry}'\n`],
  ])('is not reached from %s on the disk', async (name, referringTo) => {
    const { seen, host } = await serve((_, response) => response.end());
    await expect(framesOf(fileOf(name, referringTo(`http://${host}/a.ts`)))).rejects.toThrow(/cannot read/);
    expect(seen.connections).toBe(0);
  });

  test('is not needed for a playlist of files', async () => {
    expect(await framesOf(fileOf('in.m3u8', playlist(make('a.ts', bars()))))).toHaveLength(10);
  });

  test("is reached from the user's own address, whose password is never shown", async () => {
    const segment = readFileSync(make('a.ts', bars(), tone()));
    const { host } = await serve(({ url }, response) =>
      response.end(url!.includes('m3u8') ? playlist('a.ts') : segment),
    );
    const output = join(scratch(), 'out.mkv');
    const report = await denoiseFile(`http://me:secret@${host}/in.m3u8?key=secret`, output);
    expect(JSON.stringify(report)).not.toContain('secret');
    expect([probe(output).frames.length, probe(output).of('audio').length]).toEqual([10, 1]);
  });

  test('that fails in mid-file does not pass for a short file', async () => {
    const bytes = readFileSync(make('a.mkv', '-i', [clip], '-c:v ffv1'));
    const { host } = await serve((_, response) => {
      response.writeHead(200, { 'content-length': bytes.length });
      response.write(bytes.subarray(0, bytes.length / 2), () => response.socket!.end());
    });
    const { warnings } = await transcode(`http://${host}/a.mkv`, 'out.mkv');
    expect(warnings).toEqual([expect.stringContaining('damaged or truncated at')]);
  });
});
