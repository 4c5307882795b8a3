import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { RenditionChooser } from '../../../streams/server/rendition-chooser.js';
import { fileOf, noisyCamera, startServer, until, watch } from '../../support/live.js';
import { probe } from '../../support/media.js';
import { startSlowLink } from '../../support/slow-link.js';

describe('behind a slow link', () => {
  it.each(['h264', 'jpeg'])('%s is lighter and fits, a still is not, and others are untouched', async (codec) => {
    const server = await startServer(noisyCamera({ size: '320x240', amount: 30 }));
    const link = await startSlowLink(server.url, 1e6);
    onTestFinished(link.close);
    const near = await watch(server.url, `?codec=${codec}`);
    const far = await watch(link.url, `?codec=${codec}`);
    const strict = await watch(link.url, `?codec=${codec}&rendition=faithful`);
    await until(() => far.pictures.at(-1)?.lighter);
    const pictures = await far.next(25);
    expect(pictures.every(({ lighter }) => lighter)).toBe(true);
    const bytes = pictures.slice(10).reduce((sum, { before, after }) => sum + before.length + after.length, 0);
    expect(8 * bytes).toBeLessThan(0.75e6);
    expect(pictures.map(({ width, halvings }) => width << halvings)).toEqual(pictures.map(() => 320));
    const lighter = far.pictures.filter((picture) => picture.lighter);
    const { frames, video } = probe(fileOf(lighter, 'before'));
    expect([frames.length, video.width]).toEqual([lighter.length, lighter[0].width]);

    expect(await far.still()).toMatchObject({ lighter: false, width: 320 });
    expect([...near.pictures, ...strict.pictures].some((picture) => picture.lighter)).toBe(false);
  });
});

describe('the choice of a rendition, on a link that is worked out', () => {
  afterEach(() => vi.restoreAllMocks());

  /** Plays 30 frames a second of 108 Mb/s. Gives each frame's time, its rendition and its delay, if it was sent. */
  function play(seconds: number, rateAt: (seconds: number) => number) {
    let [now, carried] = [0, 0];
    vi.spyOn(performance, 'now').mockImplementation(() => now);
    const frames: { at: number; bitRate?: number; delay?: number }[] = [];
    const queue: { end: number; sentAt: number; frame?: (typeof frames)[0] }[] = [];
    const link = {
      sentBytes: 0,
      confirmedBytes: 0,
      get delay() {
        return now - (queue.at(0)?.sentAt ?? now);
      },
    };
    const chooser = new RenditionChooser(link, 1);
    for (; now < 1000 * seconds; now++) {
      carried = Math.min(carried + rateAt(now / 1000) / 8000, link.sentBytes);
      while (queue.length > 0 && queue[0].end <= carried) {
        const { end, sentAt, frame } = queue.shift()!;
        if (frame) frame.delay = now - sentAt;
        link.confirmedBytes = end;
        chooser.noteConfirmation();
      }
      if (now < (1000 * frames.length) / 30) continue;
      frames.push({ at: now / 1000, bitRate: chooser.bitRate });
      if (!chooser.admits()) continue;
      const bytes = Math.round((chooser.bitRate ?? 108e6) / 240);
      queue.push({ end: (link.sentBytes += bytes), sentAt: now, frame: frames.at(-1) });
      const padding = chooser.notePicture(bytes, 30);
      if (padding) queue.push({ end: (link.sentBytes += padding), sentAt: now });
    }
    return (from: number) => frames.filter(({ at }) => at > from && at < seconds - 1);
  }

  it.each([
    [1e6, 0.5e6],
    [3e6, 1.6e6],
    [8e6, 5e6],
    [50e6, 16e6],
    [200e6, undefined],
  ])('at %d bits a second settles on %s, with every frame under 300 ms late even while it probes', (rate, bitRate) => {
    const frames = play(90, () => rate)(rate < 8e6 ? 5 : 1.5);
    expect(frames.filter((frame) => frame.bitRate !== bitRate || !(frame.delay! < 300))).toEqual([]);
  });

  it('follows a link that slows down, and that recovers', () => {
    const rateAt = (seconds: number) => (seconds > 5 && seconds < 30 ? 8e6 : 300e6);
    expect(new Set(play(30, rateAt)(10).map(({ bitRate }) => bitRate))).toEqual(new Set([5e6]));
    expect(new Set(play(70, rateAt)(60).map(({ bitRate }) => bitRate))).toEqual(new Set([undefined]));
  });

  it('does not take a pause for a slow link', () => {
    const frames = play(10, (seconds) => (seconds > 3 && seconds < 5 ? 0 : 1e9))(0);
    expect(frames.filter(({ bitRate }) => bitRate !== undefined)).toEqual([]);
  });
});
