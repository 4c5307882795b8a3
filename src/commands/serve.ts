import type { Command } from 'commander';
import { serve, SERVER_OPTIONS, type ServeOptions } from '../serve.js';
import { say } from '../terminal.js';
import { addLiveOptions, addOutput, closingLine, messengers, stopOnSignals } from './live.js';
import { addEncoderOptions, addFilterOptions, addInputOptions, addTlsOptions, declaredOption } from './options.js';

const EXAMPLES = `
Examples:
  hushframe serve camera
  hushframe serve camera:1 --size 1280x720 --frame-rate 30 -o call.mp4
  hushframe serve camera --microphone -o rtmp://live.example.com/app/KEY -o show.mkv
  hushframe serve rtsp://door.local/live --host 0.0.0.0
  hushframe serve noisy.mp4      # try the settings on a file
  hushframe serve                # the browser's own camera, denoised in the page`;

async function run(input: string | undefined, flags: ServeOptions & { quiet?: boolean }): Promise<void> {
  const { onWarning, onNotice } = messengers(flags);
  const server = await serve(input, { ...flags, onWarning, onNotice });
  // A failure to close is that of `finished` too.
  stopOnSignals(() => void server.close().catch(() => undefined));
  say(`open ${server.url} in a browser; Ctrl-C stops the server`);
  await server.finished;
  if (input !== undefined) onNotice(closingLine(server.stats()));
}

export function define(command: Command): void {
  command
    .argument('[input]', 'camera, camera:N, a device, a stream address, a file to loop, or - for Y4M on standard input')
    .addOption(declaredOption('port', SERVER_OPTIONS.port))
    .addOption(declaredOption('host', SERVER_OPTIONS.host))
    .option(
      '-o, --output <target>',
      'Also record to a file, stream to an address or feed /dev/videoN; may be repeated',
      addOutput,
    )
    .option('-y, --overwrite', 'Replace the recording if it exists')
    .option('-q, --quiet', 'Print only the address, warnings and errors');
  addEncoderOptions(addLiveOptions(addTlsOptions(addInputOptions(addFilterOptions(command)))));
  command.addHelpText('after', EXAMPLES).action(run);
}
