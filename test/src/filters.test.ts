import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { FILTERS } from '../../kernels/filters/catalogue.js';
import type { ConvolveOptions } from '../../kernels/filters/convolve/options.js';
import { readTerms } from '../../kernels/filters/convolve/terms.js';
import { chainFor } from '../../src/chain-settings.js';
import { applySetting } from '../../streams/protocol.js';
import { bars, filesIn, hushframe, make, meanError, pixels, probe, scratch } from '../support/media.js';

function save(content: string | Buffer): string {
  const path = join(scratch(), 'kernel.csv');
  writeFileSync(path, content);
  return path;
}

async function run(input: string, name: string, chain: string, ...flags: string[]): Promise<string> {
  const output = join(scratch(), name);
  const { status, stderr } = await hushframe([input, '-o', output, '--filter', chain, '--quiet', ...flags]);
  expect([status, stderr]).toEqual([0, '']);
  return output;
}

describe('hushframe filters', () => {
  test('lists every filter, describes one, and refuses an unknown one', async () => {
    const [all, one, unknown] = await Promise.all(
      [[], ['box'], ['blur']].map((name) => hushframe(['filters', ...name])),
    );
    for (const { name } of FILTERS) expect(all.stdout.toString()).toMatch(new RegExp(`^${name} +\\w`, 'm'));
    expect(one.stdout.toString()).toContain('radius: a whole number from 0 to 127 (default: 2)');
    expect([unknown.status, unknown.lines]).toEqual([2, [expect.stringContaining('there is no filter "blur"')]]);
  });
});

describe('a chain on the command line', () => {
  test('is refused before the input is opened', async () => {
    const folder = scratch();
    const { status, lines } = await hushframe([
      'none.mp4',
      '-o',
      join(folder, 'out.mp4'),
      '--filter',
      'iir=scans=x+ 1 1',
    ]);
    expect([status, lines, filesIn(folder)]).toEqual([2, [expect.stringMatching(/iir: scans.* unstable/)], []]);
  });

  test('gives --sigma and --preset only to the filters that denoise', () => {
    const chain = chainFor({ filter: 'denoise,gaussian,iir2d', sigma: 9, preset: 'fast' });
    expect(chain.map(({ options }) => [options.sigma, options.preset])).toEqual([
      [9, 'fast'],
      [2, undefined],
      [undefined, undefined],
    ]);
  });

  test('mixes the engines, and reads a kernel from a file', async () => {
    const input = make('in.y4m', bars(0.12));
    const output = await run(
      input,
      'out.y4m',
      `denoise=strength=0,convolve=file=${save('0,0,0\r\n0,0,0\r\n0,1,0\r\n')}`,
    );
    expect(pixels(output).subarray(64, 64 * 48)).toEqual(pixels(input).subarray(0, 64 * 47));
  });
});

describe('resize', () => {
  test('keeps the displayed shape', async () => {
    const input = make('in.mp4', bars(0.12), '-vf setsar=4/3');
    const { video, frames } = probe(await run(input, 'out.mp4', 'resize=width=48:height=54'));
    expect(video).toMatchObject({ width: 48, height: 54, sample_aspect_ratio: '2:1', display_aspect_ratio: '16:9' });
    expect(frames).toHaveLength(3);
  });

  test('keeps fields apart and in their places, with their alpha', async () => {
    const ramp = (rows: number) => {
      const level = `40+(Y+0.5)*${144 / rows}`;
      const picture = `format=yuva444p,geq=lum='${level}':cb='100+50*mod(Y,2)':cr=128:a='${level}',setfield=tff`;
      return make('ramp.mkv', bars(0.08, `16x${rows}`), `-vf ${picture} -c:v ffv1 -field_order tt`);
    };
    const output = await run(ramp(16), 'out.mkv', 'resize=width=16:height=48', '--codec', 'ffv1');
    expect(probe(output).frames[0]).toMatchObject({ height: 48, interlaced_frame: 1, top_field_first: 1 });
    const [actual, expected] = [output, ramp(48)].map((path) => pixels(path, 'yuva444p'));
    for (const plane of [0, 1, 3]) {
      const middle = (all: Buffer) => all.subarray(16 * (48 * plane + 12), 16 * (48 * plane + 36));
      expect(meanError(middle(actual), middle(expected)), `plane ${plane}`).toBeLessThan(0.8);
    }
  });
});

describe('kernel files', () => {
  const weightsIn = (content: string | Buffer) => {
    const [{ options }] = chainFor({ filter: `convolve=scale=1:file=${save(content)}` });
    const [[{ width, weights }]] = readTerms(options as ConvolveOptions).outputs;
    return { width, weights };
  };
  const PLAIN = '1 -0.5 2\n3 4.25 5\n6 7 8\n';
  const utf16 = Buffer.from(`\uFEFF${PLAIN.replaceAll(' ', '\t')}`, 'utf16le');

  test.each([
    PLAIN,
    '\uFEFF1,-0.5,2\r\n3,4.25,5\r\n6,7,8',
    '1, -0.5, 2,\r3, 4.25, 5,\r6, 7, 8,\r',
    'sep=;\r\n1;-0,5;2\r\n3;4,25;5\r\n6;7;8\r\n;;\r\n',
    '1;-0.5;2\r\r\n3;4.25;5\r\r\n6;7;8\r\r\n',
    '1\t-0,5\t2\n3\t4,25\t5\n\n6\t7\t8\n',
    '"1","-0,5","2"\n"3","4,25","5"\n"6","7","8"\n',
    '# sharpen\n  1  \u22121/2   2e0\n +3  17/4   5 # centre\n  6\u00a07 8\n\n',
    '[1 -0.5 2; 3 4.25 5; 6 7 8]',
    '[[1, -0.5, 2],\n [3, 4.25, 5],\n [6, 7, 8]]',
    utf16,
    Buffer.from(utf16).swap16(),
    utf16.subarray(2),
  ])('reads %j', (content) => {
    expect(weightsIn(content)).toEqual({ width: 3, weights: [1, -0.5, 2, 3, 4.25, 5, 6, 7, 8] });
  });

  test.each([
    ['1,2,3\n4,,6\n7,8,9', /row 2 has an empty cell/],
    ['1,2,\n,5,6\n7,8,', /row 2 has an empty cell/],
    ['a,b,c\n1,2,3', /row 1 has "a", which is not a number/],
    ['1;2;3\n#DIV/0!;5;6\n7;8;9', /row 2 has "#DIV/],
    ['1\t1,024\t1', /1,024, which may be thousands/],
    ['', /has no numbers/],
    [Buffer.from('PK\x03\x04\x14\0\0\0'), /it is not text/],
    [Buffer.alloc(5 << 20, '1 '), /over 4 MB/],
  ])('refuses bad file %#', (content, reason) => expect(() => weightsIn(content)).toThrow(reason));

  test('names a file that is missing', () => {
    expect(() => chainFor({ filter: 'convolve=file=none.txt' })).toThrow(
      /^convolve: file: cannot read none.txt: no such/,
    );
  });

  test('cannot be named by a viewer', () => {
    const setting = { type: 'set', step: 0, option: 'file', value: save(PLAIN) } as const;
    expect(() => applySetting(chainFor({ filter: 'convolve=preset=blur' }), setting)).toThrow(
      /that a viewer can change/,
    );
  });
});
