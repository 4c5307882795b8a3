import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseChain } from '../../../kernels/chain/chain.js';
import { FILTERS } from '../../../kernels/filters/catalogue.js';
import { UsageError } from '../../../kernels/options/errors.js';
import {
  adjustableOptions,
  applySetting,
  packPicture,
  parseControl,
  unpackPicture,
} from '../../../streams/protocol.js';

const SEEDED = { seed: 4, numRuns: 300 };

const pictures = fc.record({
  codec: fc.constantFrom(...(['h264', 'jpeg', 'png'] as const)),
  key: fc.boolean(),
  lighter: fc.boolean(),
  halvings: fc.nat(3),
  sequence: fc.integer({ min: 0, max: 2 ** 32 - 1 }),
  position: fc.double(),
  capturedAt: fc.double(),
  width: fc.integer({ min: 1, max: 16384 }),
  height: fc.integer({ min: 1, max: 16384 }),
  after: fc.uint8Array({ minLength: 1 }),
  before: fc.uint8Array(),
});

const amounts = fc.integer({ min: 0, max: 1e6 }).map((value) => value / 64);
const controls = fc.oneof(
  fc.record({
    type: fc.constant('set'),
    step: fc.nat(),
    option: fc.string(),
    value: fc.oneof(fc.string(), amounts, fc.constant(null)),
  }),
  fc.record({ type: fc.constant('seek'), position: amounts }),
  fc.record({ type: fc.constant('still') }),
);

describe('picture messages', () => {
  it('are laid out as the documentation says', () => {
    const parts = { after: Uint8Array.of(0xaa, 0xbb), before: Uint8Array.of(0xcc) };
    const header = {
      key: true,
      lighter: false,
      halvings: 0,
      sequence: 258,
      position: 1,
      capturedAt: 2,
      width: 640,
      height: 480,
    };
    expect(Buffer.from(packPicture({ codec: 'jpeg', ...header, ...parts })).toString('hex')).toBe(
      '01 01 0001 00000102 3ff0000000000000 4000000000000000 0280 01e0 00000002 aabb cc'.replaceAll(' ', ''),
    );
    expect(packPicture({ codec: 'jpeg', ...header, ...parts, lighter: true, halvings: 2 })[3]).toBe(0b1011);
  });

  it('come back as they went, wherever they lie in a buffer', () => {
    const property = fc.property(pictures, fc.nat(9), (picture, offset) => {
      const padded = Uint8Array.of(...new Uint8Array(offset), ...packPicture(picture));
      expect(unpackPicture(padded.subarray(offset))).toEqual(picture);
    });
    fc.assert(property, SEEDED);
  });

  it('are refused when cut short, or of another version or codec', () => {
    const property = fc.property(pictures, fc.nat(), fc.integer({ min: 3, max: 255 }), (picture, cut, unknown) => {
      const bytes = packPicture(picture);
      expect(() => unpackPicture(bytes.subarray(0, cut % (32 + picture.after.length)))).toThrow(/shorter/);
      expect(() => unpackPicture(bytes.with(0, unknown))).toThrow(/version/);
      expect(() => unpackPicture(bytes.with(1, unknown))).toThrow(/codec/);
    });
    fc.assert(property, SEEDED);
  });
});

describe('control messages', () => {
  it('come back as they went', () => {
    const property = fc.property(controls, (control) => {
      expect(parseControl(JSON.stringify(control))).toEqual(control);
    });
    fc.assert(property, SEEDED);
  });

  it('are refused with a field more, a field less or a field of the wrong type', () => {
    const names = fc.constantFrom('input', 'path', 'constructor', '__proto__');
    const property = fc.property(controls, names, fc.nat(), (control, extra, choice) => {
      const fields = Object.keys(control);
      const field = fields[choice % fields.length];
      for (const change of [{ [extra]: 'x' }, { [field]: undefined }, { [field]: [] }]) {
        expect(() => parseControl(JSON.stringify({ ...control, ...change }))).toThrow(UsageError);
      }
    });
    fc.assert(property, SEEDED);
  });

  it('are never made of arbitrary text', () => {
    const property = fc.property(fc.oneof(fc.json(), fc.fullUnicodeString()), (text) => {
      expect(() => parseControl(text)).toThrow(UsageError);
    });
    fc.assert(property, SEEDED);
  });
});

describe('settings', () => {
  const chain = parseChain('nlmeans,denoise=strength=2');

  it('change one option, and null restores its default', () => {
    expect(applySetting(chain, { step: 1, option: 'preset', value: 'fast' })).toEqual(
      parseChain('nlmeans,denoise=strength=2:preset=fast'),
    );
    expect(applySetting(chain, { step: 1, option: 'strength', value: null })).toEqual(parseChain('nlmeans,denoise'));
  });

  it('never reach a window size, or any text', () => {
    expect(() => applySetting(chain, { step: 0, option: 'search', value: 21 })).toThrow(/that a viewer can change/);
    const types = FILTERS.flatMap(({ name }) => adjustableOptions(name).map(([, { type }]) => type));
    expect(types).toContain('number');
    expect(types).not.toContain('text');
  });
});
