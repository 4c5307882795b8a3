import type { FormatContext } from 'node-av/lib';
import type { Chapter } from '../frames/source.js';
import { drainLog, listenToLog } from './log.js';

let dumps = 0;

/** The binding has no way to chapters, but FFmpeg lists them when asked to describe an input. */
export async function readChapters(context: FormatContext): Promise<Chapter[]> {
  const label = `hushframe dump ${++dumps}`;
  const pieces: string[] = [];
  const stop = listenToLog((text, isError) => isError || pieces.push(text));
  context.dumpFormat(0, label, false);
  await drainLog();
  stop();

  const chapters: { start: number; end: number; title: string }[] = [];
  let inTitle = false;
  for (const piece of pieces.slice(pieces.findIndex((text) => text.includes(`'${label}'`)) + 1)) {
    if (/^ {2}(Stream #|Program )|^(Input #|hushframe marker)/.test(piece)) break;
    const chapter = chapters.at(-1);
    const [, edge, seconds] = /^(start|end) (-?\d+\.\d+)(, )?$/.exec(piece) ?? [];
    const key = /^ {8}(.{16,}): $/.exec(piece)?.[1].trim().toLowerCase();
    if (piece.startsWith('    Chapter #')) {
      chapters.push({ start: 0, end: 0, title: '' });
      inTitle = false;
    } else if (key !== undefined) inTitle = key === 'title' || (inTitle && key === '');
    else if (chapter && inTitle) chapter.title += piece;
    else if (chapter && edge) chapter[edge as 'start' | 'end'] = Number(seconds);
  }
  return chapters;
}

/** The chapters that overlap `from` to `to`, cut to fit, and then moved back by `shift`. All in seconds. */
export function cutChapters(chapters: readonly Chapter[], from: number, to: number, shift: number): Chapter[] {
  return chapters
    .filter(({ start, end }) => (end > from || start >= from) && start < to)
    .map(({ start, end, title }) => ({
      title,
      start: Math.max(Math.max(start, from) - shift, 0),
      end: Math.max(Math.min(end, to) - shift, 0),
    }));
}
