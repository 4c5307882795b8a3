import { execFileSync } from 'node:child_process';
import { createWriteStream, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { Converter, pcmTrack } from '../../../streams/live/sound/converter.js';
import { Joiner } from '../../../streams/live/sound/joiner.js';
import { parseCards } from '../../../streams/live/sound/alsa.js';
import { microphoneTarget } from '../../../streams/live/sound/microphones.js';
import { QUICK } from '../../support/batch.js';
import { flashAndBeep, RATE } from '../../support/flash-and-beep.js';
import { broadcastOf, expectInSync, flashClip } from '../../support/live-sound.js';
import { startRtspCamera } from '../../support/live-streams.js';
import { noisyCamera, startServer, until, watch } from '../../support/live.js';
import { ffmpeg, hushframe, probe, scratch, startCli } from '../../support/media.js';

function packetHashes(path: string): string[] {
  const lines = ffmpeg(`-i ${path} -vn -c copy -f framemd5 -`).toString();
  return [...lines.matchAll(/^0,.*?([\da-f]{32})/gm)].map(([, hash]) => hash);
}

it.concurrent.for([
  ['in.mp4', 'aac', 44100, 'out.mp4', 'aac'],
  ['in.mkv', 'ac3', 48000, 'out.mp4', 'ac3'],
  ['in.mkv', 'libmp3lame', 44100, 'out.mkv', 'mp3'],
  ['in.mkv', 'libopus', 48000, 'out.webm', 'opus'],
  ['in.mov', 'pcm_alaw', 8000, 'out.mkv', 'pcm_alaw'],
  ['in.mov', 'pcm_alaw', 8000, 'out.mp4', 'aac'],
  ['in.mkv', 'libvorbis', 44100, 'out.ts', 'aac'],
] as const)('keeps %s with %s at %d in step across loops, in %s as %s', async ([input, encoder, rate, name, codec]) => {
  // No whole number of packets, so each loop ends in the middle of one.
  const clip = flashClip(input, 0.84, encoder, rate);
  const path = join(scratch(), name);
  const { status, stderr } = await hushframe(['serve', clip, '--port', '0', '-o', path, '--duration', '5', ...QUICK]);
  expect([status, probe(path).of('audio')[0].codec_name]).toEqual([0, codec]);
  expectInSync(path, { lastAfter: 3.5 });
  // At 8 kHz, half a packet of AAC is 64 ms.
  if (rate > 8000 || codec !== 'aac') expectInSync(path, { lastAfter: 3.5, counting: true });
  const isCopy = encoder.includes(codec);
  expect(stderr.includes('was converted')).toBe(!isCopy);
  if (!isCopy) return;
  const [own, written] = [new Set(packetHashes(clip)), packetHashes(path)];
  expect(written.filter((hash) => own.has(hash)).length).toBeGreaterThan(0.6 * written.length);
});

it('takes in tiny packets of sound without waiting on another thread, since frames would queue behind them', async () => {
  const track = pcmTrack(48000, 1);
  const converter = (await Converter.open(track, 'aac', track))!;
  onTestFinished(() => converter.close());
  const convert = (index: number) => converter.convert({ data: Buffer.alloc(96), time: index / 1000, duration: 0.001 });
  await convert(0);
  let hasWaited = false;
  setImmediate(() => (hasWaited = true));
  for (let index = 1; index < 20; index++) await convert(index);
  expect(hasWaited).toBe(false);
});

it('keeps one track while a stream comes back with other sound, with none, and with the first again', async () => {
  const clips = [flashClip('a.mkv', 60), flashClip('b.mkv', 60, 'mp2', 32000), flashClip('c.mkv', 60, 'aac -an')];
  const broadcast = await broadcastOf(clips[0]);
  const output = join(scratch(), 'out.mp4');
  const server = await startServer(broadcast.url, { output });
  const viewer = await watch(server.url, '?pictures=after');
  for (const [next, seconds] of [
    [clips[1], 0.2],
    [clips[2], 1.8],
    [clips[0], 0.2],
  ] as const) {
    await until(() => viewer.state?.source?.status === 'playing');
    await viewer.next(seconds * RATE);
    broadcast.clip = next;
    broadcast.cutOff();
    await until(() => viewer.state?.source?.status === 'reconnecting');
  }
  await viewer.next(2 * RATE);
  await server.close();
  const { times, of } = probe(output);
  expect(of('audio')).toMatchObject([{ codec_name: 'aac', sample_rate: '48000' }]);
  for (const counting of [false, true]) expectInSync(output, { lastAfter: times.at(-1)! - 1.5, counting });
});

it.runIf(process.platform === 'linux')(
  'keeps an ALSA microphone with a camera, although its clock runs fast',
  async () => {
    const folder = scratch();
    const [pipe, settings, output] = ['sound', 'alsa.conf', 'out.mkv'].map((name) => join(folder, name));
    execFileSync('mkfifo', [pipe]);
    writeFileSync(settings, `pcm.desk { type file; slave.pcm { type null }; file "/dev/null"; infile "${pipe}" }`);
    const signal = flashAndBeep(1);
    // Each second has 1% more samples than it should, which would put the fifth beep 50 ms late.
    const second = ffmpeg(signal, '-map 1 -ac 2 -ar 48480 -f s16le -');
    const microphone = createWriteStream('', { fd: openSync(pipe, 'r+') });
    onTestFinished(() => void microphone.destroy());
    // ALSA's file plug-in needs whole periods. The first shows that the microphone has opened.
    const period = 4 * 960;
    microphone.write(Buffer.alloc(period));
    const twice = Buffer.concat([second, second]);
    let sent = 0;
    const camera = await startRtspCamera(signal, (index) => {
      for (; sent + period <= ((index + 1) * second.length) / RATE; sent += period) {
        microphone.write(twice.subarray(sent % second.length).subarray(0, period));
      }
    });
    // H.264 over RTSP is one frame late, since a frame is known to be whole only when the next begins.
    const args = [camera.url, '--microphone', 'desk', '--microphone-delay', '40', '-o', output, '--duration', '7'];
    const { done } = startCli([...args, ...QUICK], { env: { ...process.env, ALSA_CONFIG_PATH: settings } });
    const { status, stderr } = await done;
    expect([status, stderr]).toEqual([0, expect.not.stringContaining('warning')]);
    expectInSync(output, { lastAfter: 5.5 });
  },
);

it('says so when a microphone is missing, stops, or has nowhere to go', async () => {
  const record = (name: string, microphone: string) =>
    hushframe([noisyCamera(), '-o', join(scratch(), name), '--duration', '1', '-q', '--microphone', microphone]);
  const outcomes = [
    await record('a.mkv', '99'),
    await record('a.mkv', 'no-such-name'),
    await record('b.mkv', 'lavfi:sine=d=0.1'),
    await record('c.y4m', 'lavfi:sine'),
  ];
  expect(outcomes.map(({ status, lines }) => [status, lines[0]])).toEqual([
    [1, expect.stringMatching(/^error: the microphone "99" was not found/)],
    [1, expect.stringMatching(/^error: cannot open the microphone "no-such-name": No such file/)],
    [0, expect.stringMatching(/^warning: .* stopped; there is silence until it is back/)],
    [0, expect.stringMatching(/^warning: .*c.y4m holds only the picture/)],
  ]);
});

it('spells a microphone for each system', () => {
  const all = ['Built-in', '2i2 USB'].map((label) => ({ id: `id of ${label}`, label }));
  const url = (format: string, wanted: string) => microphoneTarget(format, wanted, all).url;
  expect([url('alsa', 'default'), url('alsa', 'pulse'), url('alsa', 'usb')]).toEqual(['default', 'pulse', all[1].id]);
  expect([url('avfoundation', '2i2'), url('avfoundation', 'default')]).toEqual(['none:1', 'none:default']);
  expect([url('dshow', 'default'), url('dshow', '1')]).toEqual(all.map(({ id }) => `audio=${id}`));
  expect(() => url('dshow', 'other')).toThrow(/was not found/);
  expect(parseCards('card 2: Cam [Desk Cam], device 0: USB Audio [USB Audio]\n  Subdevices: 1/1\n')).toEqual([
    { id: 'plughw:CARD=Cam,DEV=0', label: 'Desk Cam' },
  ]);
});

it('joins any gaps and overlaps into a track that rises, and is true both by its times and by its samples', () => {
  const duration = 1024 / 48000;
  const [silent, loud] = [Buffer.alloc(1), Buffer.alloc(1)];
  const takes = fc.array(fc.record({ leap: fc.double({ min: -1, max: 1, noNaN: true }), packets: fc.nat(60) }));
  const holds = fc.property(takes, (list) => {
    const joiner = new Joiner(0, { data: silent, duration });
    let [time, counted, latest] = [0, 0, -Infinity];
    for (const { leap, packets } of list) {
      joiner.splice();
      time += leap;
      for (let i = 0; i < packets; i++, time += duration) {
        const pieces = joiner.add({ data: loud, time, duration });
        if (pieces.length === 0) expect(time).toBeLessThan(counted);
        for (const piece of pieces) {
          const [stated, played] = [piece.time, counted].map((at) => (piece.data === loud ? Math.abs(at - time) : 0));
          if (!(piece.time > latest && stated < 0.013 && played < 0.013)) expect.fail(JSON.stringify({ piece, time }));
          [latest, counted] = [piece.time, counted + duration];
        }
      }
    }
  });
  fc.assert(holds, { seed: 1 });
});
