import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Page } from 'playwright-core';
import { describe, expect, it } from 'vitest';
import { denoiseFile } from '../../src/index.js';
import {
  QUICK_BROWSERS,
  COLOUR,
  colourError,
  frameOn,
  framesAdvance,
  noiseLeft,
  shows,
  useBrowser,
} from '../support/browser.js';
import {
  ANSWER_DIALOG,
  download,
  drop,
  NO_DIALOG,
  noisyClip,
  saveThroughDialog,
  countStored,
} from '../support/file-page.js';
import { deviation, startServer, until } from '../support/live.js';
import { bars, ffmpeg, make, pixels, probe, ROOT, scratch, tone } from '../support/media.js';
import { startStaticHost } from '../support/static-host.js';

const H264 = '-c:v libx264 -preset ultrafast -qp 12';
const VP9 = '-c:v libvpx-vp9 -crf 8 -deadline realtime -cpu-used 8';
const BT709 = '-vf scale=out_color_matrix=bt709 -colorspace bt709 -color_primaries bt709 -color_trc bt709';

/** The packets' bytes, one after another. */
function soundOf(path: string, track = 0): Buffer {
  return ffmpeg('-i', [path], `-map 0:a:${track} -c copy -f data -`);
}

/** Of a saved `noisyClip`. */
function expectCleanAndTrue(path: string, frames: number): void {
  const { video, times } = probe(path);
  expect(times).toHaveLength(frames);
  times.forEach((time, i) => expect(time - times[0]).toBeCloseTo(i / 25, 2));
  const last = ffmpeg(
    '-noautorotate -i',
    [path],
    '-sws_flags accurate_rnd+full_chroma_int -pix_fmt rgb24 -f rawvideo -',
  ).subarray(-3 * Number(video.width) * Number(video.height));
  const channels = COLOUR.map((_, channel) => last.filter((_, i) => i % 3 === channel));
  channels.forEach((values, i) => {
    expect(Math.abs(values.reduce((sum, value) => sum + value, 0) / values.length - COLOUR[i])).toBeLessThan(4);
  });
  expect(deviation(channels[1])).toBeLessThan(4);
}

/** Listing fails if a file goes meanwhile. */
function untilNothingStored(page: Page) {
  return until(() =>
    countStored(page).then(
      (count) => count === 0,
      () => false,
    ),
  );
}

function psnr(samples: Buffer, reference: Buffer): number {
  const squares = samples.reduce((sum, value, i) => sum + (value - reference[i]) ** 2, 0);
  return 10 * Math.log10((255 ** 2 * samples.length) / squares);
}

function written(name: string, content: string | Buffer): string {
  const path = join(scratch(), name);
  writeFileSync(path, content);
  return path;
}

describe.each(QUICK_BROWSERS)('in %s', (browser) => {
  const newPage = useBrowser(browser);

  async function visit(script = NO_DIALOG) {
    const [page, host] = [await newPage(), await startStaticHost()];
    await page.addInitScript(script);
    await page.goto(host.url);
    return { page, host };
  }

  it('saves the dropped sample with every frame, its sound, and the noise gone, and uploads nothing', async () => {
    const sample = make('sample.mp4', ['-i', join(ROOT, 'samples/noisy.mp4')], tone(1.33), '-c:v copy -c:a aac');
    const { page, host } = await visit();
    await drop(page, sample);
    await shows(page, '#source', 'sample.mp4 · 640×360');
    await shows(page, '#file', /Subtitles, chapters, HDR.*not kept/s);
    const saved = await download(page);
    await shows(page, '#file-outcome', 'Saved “sample-clean.mp4”');
    await page.click('#file-close');
    await shows(page, '#status', 'No input');

    const [before, after] = [probe(sample), probe(saved)];
    expect(after.video).toMatchObject({ codec_name: 'h264', pix_fmt: 'yuv420p', width: 640, height: 360 });
    expect(after.times).toHaveLength(32);
    after.times.forEach((time, i) => expect(time).toBeCloseTo(before.times[i], 3));
    expect(soundOf(saved).equals(soundOf(sample))).toBe(true);
    expect(after.of('audio')[0].start_time).toBe(before.of('audio')[0].start_time);
    // The command's lossless result stands for the picture without its noise.
    const clean = join(scratch(), 'clean.y4m');
    await denoiseFile(sample, clean, { engine: 'cpu' });
    const [noisy, denoised] = [sample, saved].map((path) => psnr(pixels(path), pixels(clean)));
    expect(denoised).toBeGreaterThan(noisy + 4);
    expect(host.otherRequests()).toEqual([]);
  });

  it('plays a chosen file under the server, with the same controls', async () => {
    const page = await newPage();
    await page.goto((await startServer(undefined)).url);
    await page.setInputFiles('#file-input', make("it's.mp4", noisyClip(8), H264, BT709));
    await framesAdvance(page, 5);
    expect(await noiseLeft(page)).toBeLessThan(0.5);
    expect(await colourError(page, 'after')).toBeLessThan(4);
    await page.getByLabel('Position').fill('6');
    await shows(page, '#clock', /^0:0[67]\.\d \/ 0:08\.0$/);
    await shows(page, '#clock', /^0:0[012]/);

    await page.click('#pause');
    await shows(page, '#paused', 'lossless');
    const held = Number(await frameOn(page));
    await page.waitForTimeout(400);
    expect(Number(await frameOn(page))).toBe(held);
    await page.getByRole('slider', { name: 'Strength', exact: true }).press('Home');
    await until(async () => (await noiseLeft(page)) > 0.9);
    await shows(page, '#command', `hushframe 'it'\\''s.mp4' -o clean.mp4 --strength 0`);
  });

  it('says in one line what is wrong with a file, and gives the command where that would do', async () => {
    const { page } = await visit();
    const whole = readFileSync(make('whole.mp4', bars()));
    for (const [path, line] of [
      [written('notes.txt', 'Buy milk.\n'.repeat(50)), '“notes.txt” is not a video that this page can read.'],
      [written('empty.mp4', ''), '“empty.mp4” is empty.'],
      [written('cut.mp4', whole.subarray(0, whole.length / 2)), '“cut.mp4” is damaged or cut short.'],
      [make('song.m4a', tone()), '“song.m4a” has no video in it.'],
    ]) {
      await drop(page, path);
      await shows(page, '#notice', line);
      expect((await page.innerText('#notice')).split(/\n+/)).toEqual([line, 'Choose a video']);
    }
    for (const [path, line] of [
      [make('old.avi', bars()), 'This page cannot read the format of “old.avi”.'],
      [make('archive.mkv', bars(), '-c:v ffv1'), 'This browser cannot decode the video in “archive.mkv”.'],
    ]) {
      await drop(page, path);
      await shows(page, '#notice-title', line);
      expect(await page.innerText('#notice-command')).toBe(`hushframe ${basename(path)} -o clean.mp4`);
    }
    expect(await page.isVisible('#file')).toBe(false);
  });

  it('keeps the container, the sound, the colour and the shape of other kinds of file', async () => {
    const { page } = await visit();
    const plain = make(
      'plain.mov',
      noisyClip(0.4),
      tone(),
      H264,
      BT709.replace('-vf ', '-vf setsar=2,'),
      '-c:a pcm_s16le',
    );
    const files = [
      make('turned.mov', `-i ${plain} -c copy -metadata:s:v rotate=90 -metadata title=Holiday`),
      make('unlabelled.mkv', noisyClip(0.4), tone(), '-map 0 -map 1 -map 1 -c:a:0 flac -c:a:1 ac3', H264),
      make('deep.webm', noisyClip(0.4, { format: 'yuv420p10le' }), tone(), BT709, VP9),
      make('late.ts', noisyClip(0.4), tone(), H264, BT709, '-c:a ac3'),
    ];
    await page.getByLabel('best').check();
    for (const path of files) {
      await drop(page, path);
      await shows(page, '#source', `${basename(path)} · `);
      const saved = await download(page);
      expect(basename(saved)).toBe(basename(path).replace('.ts', '.mp4').replace('.', '-clean.'));
      const [before, after] = [probe(path), probe(saved)];
      expectCleanAndTrue(saved, 10);
      before.of('audio').forEach((_, i) => expect(soundOf(saved, i).equals(soundOf(path, i)), path).toBe(true));
      const lead = ({ times, streams }: typeof before) => times[0] - Number(streams[1].start_time);
      expect(lead(after)).toBeCloseTo(lead(before), 2);
      expect(after.video.sample_aspect_ratio ?? '1:1').toBe(before.video.sample_aspect_ratio);
      expect(after.video.side_data_list?.[0].rotation).toBe(before.video.side_data_list?.[0].rotation);
      expect(after.format.tags?.title).toBe(before.format.tags?.title);
    }
  });

  it('keeps full range or says that it cannot, and says what else a file will lose', async () => {
    const { page } = await visit();
    await drop(page, make('full.mp4', noisyClip(0.4), H264, '-pix_fmt yuvj420p -colorspace smpte170m'));
    if (browser === 'Firefox') await shows(page, '#file-losses', 'misreads full-range video');
    else expectCleanAndTrue(await download(page), 10);

    const hdr = '-pix_fmt yuv420p10le -colorspace bt2020nc -color_primaries bt2020 -color_trc smpte2084';
    await drop(page, make('lossy.mkv', bars(0.2), tone(), '-map 0 -map 0 -map 1 -c:a wavpack', VP9, hdr));
    await shows(page, '#file-losses', /sound track.*left out.*Only one.*video tracks.*HDR/);
    const { streams, video } = probe(await download(page));
    expect(streams).toHaveLength(1);
    expect(video).toMatchObject({ pix_fmt: 'yuv420p', color_transfer: 'bt709' });
  });

  it('shows progress, cancels with nothing left behind, and then saves', async () => {
    const { page } = await visit(browser === 'Chromium' ? ANSWER_DIALOG : NO_DIALOG);
    const short = make('short.mp4', noisyClip(0.4), H264, BT709);
    await drop(page, make('long.mp4', `-stream_loop 999 -i ${make('tiny.mp4', bars(1, '32x24'))} -c copy`));
    await page.click('#file-save');
    await until(
      async () => (await page.locator('#file-progress').evaluate((bar: HTMLProgressElement) => bar.value)) > 0,
    );
    await shows(page, '#status', 'Saving');
    await drop(page, short);
    expect(await page.textContent('#source')).toContain('long.mp4');
    await page.click('#file-cancel');
    await shows(page, '#file-outcome', 'Cancelled');
    await shows(page, '#status', 'Playing');
    await untilNothingStored(page);

    await drop(page, short);
    await shows(page, '#source', 'short.mp4 · ');
    expectCleanAndTrue(
      await (browser === 'Chromium' ? saveThroughDialog(page, 'short-clean.mp4') : download(page)),
      10,
    );
  });

  it('removes its stored copy on the next visit, and saves through memory where it has no storage', async () => {
    const { page } = await visit();
    const clip = make('odd.webm', noisyClip(0.4, { size: '98x82' }), BT709.replace('scale=', 'scale=97:81:'), VP9);
    await drop(page, clip);
    await shows(page, '#file-losses', 'odd size');
    await download(page);
    await shows(page, '#file-outcome', /, [1-9]\d*\skB/);
    expect(await countStored(page)).toBe(1);
    await page.reload();
    await untilNothingStored(page);

    await page.evaluate('delete FileSystemFileHandle.prototype.createWritable');
    await drop(page, clip);
    const saved = await download(page);
    expectCleanAndTrue(saved, 10);
    expect(probe(saved).video).toMatchObject({ width: 96, height: 80 });
  });
});
