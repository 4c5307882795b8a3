// Drives the page's work on files, as a user would.
import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Page } from 'playwright-core';
import { downloadOf, shows } from './browser.js';
import { noisyCamera } from './live.js';
import { scratch } from './media.js';

/** What `noisyCamera` sees, as an FFmpeg input. */
export function noisyClip(seconds: number, options: Parameters<typeof noisyCamera>[0] = {}): string {
  return `-f lavfi -t ${seconds} -i ${noisyCamera({ size: '96x80', rate: 25, ...options }).slice('lavfi:'.length)}`;
}

export async function drop(page: Page, path: string): Promise<void> {
  await page.evaluate(
    ([name, base64]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))], name));
      for (const type of ['dragover', 'drop']) {
        document.body.dispatchEvent(new DragEvent(type, { dataTransfer, bubbles: true, cancelable: true }));
      }
    },
    [basename(path), readFileSync(path, 'base64')],
  );
}

/** No test can work the system's dialog, so this one answers with a real file in the browser's own storage. */
export const ANSWER_DIALOG = `window.showSaveFilePicker = async ({ suggestedName }) =>
  (await navigator.storage.getDirectory()).getFileHandle(suggestedName, { create: true })`;

export const NO_DIALOG = 'window.showSaveFilePicker = undefined';

/** Counts the files in the browser's own storage. */
export function countStored(page: Page): Promise<number> {
  return page.evaluate(async () => {
    const found: FileSystemHandle[] = [await navigator.storage.getDirectory()];
    for (const entry of found) {
      if (entry.kind === 'file') continue;
      for await (const [, child] of entry as unknown as AsyncIterable<[string, FileSystemHandle]>) found.push(child);
    }
    return found.filter(({ kind }) => kind === 'file').length;
  });
}

/** Saves the open file as a download, and gives that one's path. */
export function download(page: Page): Promise<string> {
  return downloadOf(page, () => page.click('#file-save'));
}

/** Saves the open file through `ANSWER_DIALOG`, and gives the path of a copy. */
export async function saveThroughDialog(page: Page, name: string): Promise<string> {
  await page.click('#file-save');
  await shows(page, '#file-outcome', 'Saved');
  const bytes = await page.evaluate(async (name) => {
    const file = await (await (await navigator.storage.getDirectory()).getFileHandle(name)).getFile();
    return [...new Uint8Array(await file.arrayBuffer())];
  }, name);
  const path = join(scratch(), name);
  writeFileSync(path, Uint8Array.from(bytes));
  return path;
}
