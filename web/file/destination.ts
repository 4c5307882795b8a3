// Where a saved video goes: to a file of the user's choice, else through the browser's own storage to a download, else
// through memory. The first two are written as the work goes on, so the video's length does not matter.
import type { StreamTargetChunk } from 'mediabunny';

declare const showSaveFilePicker: (options: {
  suggestedName: string;
}) => Promise<FileSystemFileHandle & { remove?(): Promise<void> }>;

/** A static host's other pages share the storage. */
const FOLDER = 'hushframe-saves';
/** A browser goes on reading a download for a while after the click, and does not say when it has done. */
const DOWNLOAD_MS = 600_000;

export interface Destination {
  readonly name: string;
  write(chunk: StreamTargetChunk): Promise<void>;
  /** Resolves to the video, if that has yet to be downloaded. */
  finish(): Promise<Blob | undefined>;
  /** Leaves nothing of an unfinished video behind, and in time frees the copy of a downloaded one. */
  release(): Promise<void>;
}

/** Must be called from a click. Resolves to nothing if the user thinks better of it. */
export async function chooseDestination(name: string, type: string): Promise<Destination | undefined> {
  if (typeof showSaveFilePicker === 'function') {
    try {
      return await inChosenFile(name);
    } catch (error) {
      if ((error as Error).name === 'AbortError') return undefined;
      // A page inside another site's frame may not ask.
      if ((error as Error).name !== 'SecurityError') throw error;
    }
  }
  return inStorage(name, type).catch(() => inMemory(name, type));
}

async function inChosenFile(suggestedName: string): Promise<Destination> {
  const handle = await showSaveFilePicker({ suggestedName });
  const writable = await handle.createWritable();
  return {
    name: handle.name,
    write: (chunk) => writable.write(chunk),
    finish: () => writable.close().then(() => undefined),
    async release() {
      await writable.abort();
      if ((await handle.getFile()).size === 0) await handle.remove?.();
    },
  };
}

async function openFolder(): Promise<FileSystemDirectoryHandle> {
  return (await navigator.storage.getDirectory()).getDirectoryHandle(FOLDER, { create: true });
}

async function inStorage(name: string, type: string): Promise<Destination> {
  const folder = await openFolder();
  const id = crypto.randomUUID();
  // The lock ends with the page, which tells `removeLeftovers` that nobody needs the file.
  await new Promise<void>((held) => void navigator.locks.request(id, () => new Promise(() => held())));
  const handle = await folder.getFileHandle(id, { create: true });
  const writable = await handle.createWritable();
  let isFinished = false;
  return {
    name,
    write: (chunk) => writable.write(chunk),
    async finish() {
      await writable.close();
      isFinished = true;
      return new Blob([await handle.getFile()], { type });
    },
    async release() {
      await (isFinished ? new Promise((resolve) => setTimeout(resolve, DOWNLOAD_MS)) : writable.abort());
      await folder.removeEntry(id);
    },
  };
}

function inMemory(name: string, type: string): Destination {
  let video = new Blob();
  return {
    name,
    write({ position, data }) {
      const gap = new Uint8Array(Math.max(position - video.size, 0));
      video = new Blob([video.slice(0, position), gap, data, video.slice(position + data.length)], { type });
      return Promise.resolve();
    },
    finish: () => Promise.resolve(video),
    release: () => Promise.resolve(),
  };
}

/** Deletes the copies that pages since closed have left in the browser's storage. */
export async function removeLeftovers(): Promise<void> {
  const folder = (await openFolder()) as FileSystemDirectoryHandle & { keys(): AsyncIterable<string> };
  for await (const id of folder.keys()) {
    await navigator.locks.request(id, { ifAvailable: true }, (lock) => lock && folder.removeEntry(id));
  }
}
