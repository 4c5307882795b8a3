// What the two live benchmarks share.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';

/** Runs `hushframe serve` on a free port, and passes its messages on. */
export async function startServer(args) {
  const child = spawn(process.execPath, ['dist/cli.js', 'serve', '--port', '0', ...args], {
    stdio: ['ignore', 'inherit', 'pipe'],
  });
  process.on('exit', () => child.kill());
  const url = await new Promise((resolve, reject) => {
    child.on('close', () => reject(new Error('the server ended')));
    createInterface(child.stderr).on('line', (line) => {
      if (line.startsWith('open ')) resolve(line.split(' ')[1]);
      else console.error(line);
    });
  });
  return { child, url };
}

export function percentile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))];
}

export function report(name, figure, met) {
  console.log(`${name.padEnd(16)}${figure}${met === undefined ? '' : met ? '  ok' : '  MISSED'}`);
  if (met === false) process.exitCode = 1;
}
