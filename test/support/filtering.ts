import { expect } from 'vitest';
import type { Picture } from '../../kernels/picture.js';
import { LLVMPIPE, runChain, type TestDevice } from './devices.js';
import { AWKWARD_FORMATS, describeFormat, largestDifference, testPicture } from './pictures.js';

/** Runs a chain over one picture. */
export async function filterPicture(chain: string, picture: Picture, device = LLVMPIPE): Promise<Picture> {
  return (await runChain(device, chain, [picture]))[0];
}

/** To within a rounding step, and at 16 bits to what 32-bit floats can hold. */
export function expectClose(actual: Picture, expected: Picture, label = ''): void {
  expect(actual.format, label).toEqual(expected.format);
  const message = `${label} on ${describeFormat(expected.format)}`;
  expect(largestDifference(actual, expected), message).toBeLessThanOrEqual(expected.format.depth === 16 ? 3 : 1);
}

/** Holds a chain against its reference, on a test picture of each format. */
export async function expectMatch(
  device: TestDevice,
  chain: string,
  reference: (picture: Picture) => Picture,
  formats = AWKWARD_FORMATS,
): Promise<void> {
  for (const picture of formats.map((format) => testPicture(format))) {
    expectClose(await filterPicture(chain, picture, device), reference(picture), chain);
  }
}
