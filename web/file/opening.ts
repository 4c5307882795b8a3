import { byId } from '../dom.js';

/** Passes on each file that is chosen, or dropped anywhere on the page. */
export function listenForFiles(onFile: (file: File) => void): void {
  const [input, overlay] = [byId<HTMLInputElement>('file-input'), byId('drop')];
  byId('open').onclick = byId('notice-file').onclick = () => input.click();
  input.onchange = () => {
    if (input.files?.length) onFile(input.files[0]);
    // Or the same file could not be chosen again.
    input.value = '';
  };

  const hasFiles = (event: DragEvent): boolean => !!event.dataTransfer?.types.includes('Files');
  const isLocked = (): boolean => byId('open').inert;
  document.ondragover = (event) => {
    if (!hasFiles(event)) return;
    // Even while locked, or the browser would leave the page for the file.
    event.preventDefault();
    event.dataTransfer!.dropEffect = isLocked() ? 'none' : 'copy';
    overlay.hidden = isLocked();
  };
  // The overlay covers the page, so leaving it is leaving the page.
  overlay.ondragleave = overlay.onpointermove = () => (overlay.hidden = true);
  document.ondrop = (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    overlay.hidden = true;
    const [file] = event.dataTransfer!.files;
    if (file && !isLocked()) onFile(file);
  };
}
