import { join } from 'node:path';
import fc from 'fast-check';
import { from, lastValueFrom } from 'rxjs';
import { expect, test } from 'vitest';
import type { Processor } from '../../../kernels/chain/processor.js';
import type { Picture, PictureFormat } from '../../../kernels/picture/picture.js';
import { encode, type Frame } from '../../../src/index.js';
import { compare } from '../../../streams/filter/comparison.js';
import { createFieldProcessor } from '../../../streams/filter/fields.js';
import { UNKNOWN_COLOUR } from '../../../streams/frames/frame.js';
import { Gate } from '../../../streams/frames/gate.js';
import { framesOf, scratch } from '../../support/media.js';
import { formatOf, paint, testPicture } from '../../support/pictures.js';

const layouts = fc.constantFrom<Partial<PictureFormat>>(
  { model: 'grey', range: 'full' },
  { subsampling: '4:1:1' },
  ...[8, 10, 16].flatMap((depth) =>
    (['4:2:0', '4:2:2', '4:4:4'] as const).map((subsampling) => ({ depth, subsampling })),
  ),
);
const side = fc.integer({ min: 1, max: 70 });
const formats = fc.tuple(side, side, layouts).map(([width, height, layout]) => formatOf(width, height, layout));
const SEEDED = { seed: 5, numRuns: 60 };

function frameOf(picture: Picture, rotation = 0): Frame {
  const clock = { frameRate: { num: 25, den: 1 }, timeBase: { num: 1, den: 25 } };
  const stream = { ...clock, pixelAspect: { num: 1, den: 1 }, rotation, colour: UNKNOWN_COLOUR, gate: new Gate() };
  return { ...picture, time: 0, duration: 0.04, fields: 'progressive', stream };
}

test.each([
  ['out.y4m', undefined],
  ['out.mkv', 'ffv1'],
])('any picture is read back from %s as it was written', async (name, codec) => {
  const path = join(scratch(), name);
  const roundTrip = async (format: PictureFormat) => {
    const picture = testPicture(format);
    await lastValueFrom(from([frameOf(picture)]).pipe(encode(path, { codec, overwrite: true })));
    const [{ planes, format: read }] = await framesOf(path);
    expect({ format: read, planes }).toEqual(picture);
  };
  await fc.assert(fc.asyncProperty(formats, roundTrip), SEEDED);
});

test('any picture is whole again after it is split into fields', async () => {
  const unchanged = () => ({ push: (picture: Picture) => Promise.resolve([picture]) }) as Processor;
  const roundTrip = async (format: PictureFormat) => {
    const picture = testPicture(format);
    const withAlpha = { ...picture, alpha: picture.planes[0].toReversed() };
    expect(await createFieldProcessor(format, unchanged).push(withAlpha)).toEqual([withAlpha]);
  };
  await fc.assert(fc.asyncProperty(formats, roundTrip), { ...SEEDED, numRuns: 200 });
});

test('a comparison has the original on the left as it is shown, at any size and rotation', () => {
  const roomy = formats.filter(({ width, height }) => Math.min(width, height) > 12);
  const check = (format: PictureFormat, rotation: number, kind: 'split' | 'side') => {
    const [before, after] = [50, 100].map((level) =>
      frameOf(
        paint(format, () => level),
        rotation,
      ),
    );
    const result = compare(before, after, kind);
    const [first, last] = rotation === 90 || rotation === 180 ? [after, before] : [before, after];
    for (const plane of result.planes) {
      expect([plane[0], plane.at(-1)]).toEqual([first.planes[0][0], last.planes[0][0]]);
      expect(plane.includes(0)).toBe(false);
    }
    const [along, across] = rotation % 180 ? (['height', 'width'] as const) : (['width', 'height'] as const);
    expect(result.format[across]).toBe(format[across]);
    expect(Math.round(result.format[along] / format[along])).toBe(kind === 'side' ? 2 : 1);
  };
  fc.assert(
    fc.property(roomy, fc.constantFrom(0, 90, 180, 270), fc.constantFrom<'split' | 'side'>('split', 'side'), check),
    SEEDED,
  );
});
