import { byId, create } from '../dom.js';
import type { Outlook } from './writer.js';

/** The pace of the first moments says little. */
const ESTIMATE_AFTER_MS = 3000;

/** They would change or end the video that is being saved. */
const LOCKED_WHILE_SAVING = ['controls', 'timeline', 'pause', 'camera', 'open'];

function timeLeft(milliseconds: number): string {
  const seconds = Math.ceil(milliseconds / 1000);
  return seconds < 90 ? `${seconds} s left` : `${Math.round(seconds / 60)} min left`;
}

function describeSize(bytes: number): string {
  if (bytes < 1e6) return `${Math.ceil(bytes / 1e3)}\u00a0kB`;
  return `${(bytes / 1e6).toFixed(bytes < 1e8 ? 1 : 0)}\u00a0MB`;
}

/** The part of the page that saves the open file. */
export class FilePanel {
  private readonly link = byId<HTMLAnchorElement>('file-link');
  /** When the first frame was done, since that one also pays for the start. */
  private began?: number;

  show({ losses }: Outlook, actions: { save: () => void; cancel: () => void }): void {
    byId('file').hidden = false;
    byId('file-losses').replaceChildren(...losses.map((loss) => create('p', { className: 'warning' }, loss)));
    byId('file-save').onclick = actions.save;
    byId('file-cancel').onclick = actions.cancel;
  }

  hide(): void {
    byId('file').hidden = true;
    this.reset();
  }

  showSaving(): void {
    this.reset(true);
    this.showProgress(0);
    this.began = undefined;
    byId('file-cancel').focus();
  }

  /** @param share From 0 to 1. */
  showProgress(share: number): void {
    const spent = performance.now() - (this.began ??= performance.now());
    const estimate = spent > ESTIMATE_AFTER_MS && share > 0 ? ` · ${timeLeft((spent * (1 - share)) / share)}` : '';
    byId<HTMLProgressElement>('file-progress').value = share;
    byId('file-share').textContent = `${Math.floor(100 * share)}%${estimate}`;
  }

  /** Downloads the video, if it is given. */
  showSaved(name: string, bytes: number, video?: Blob): void {
    this.showOutcome(`Saved “${name}”, ${describeSize(bytes)}.`);
    if (!video) return;
    Object.assign(this.link, { href: URL.createObjectURL(video), download: name, hidden: false }).click();
  }

  showOutcome(text: string, failed = false): void {
    const hadFocus = document.activeElement === byId('file-cancel');
    this.reset();
    Object.assign(byId('file-outcome'), { textContent: text, className: failed ? 'warning' : '' });
    if (hadFocus) byId('file-save').focus();
  }

  private reset(saving = false): void {
    byId('file-saving').hidden = !saving;
    byId('file-actions').hidden = saving;
    byId('file-outcome').textContent = '';
    for (const id of LOCKED_WHILE_SAVING) byId(id).inert = saving;
    window.onbeforeunload = saving ? (event) => event.preventDefault() : null;
    URL.revokeObjectURL(this.link.href);
    this.link.hidden = true;
  }
}
