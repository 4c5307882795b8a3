import { describe, expect, it } from 'vitest';
import { chromaShift, type Picture } from '../../../kernels/picture/picture.js';
import { toPlanes } from '../../reference/plane.js';
import { CPU, DEVICES } from '../../support/devices.js';
import { filterPicture } from '../../support/filtering.js';
import { formatOf, paint, testPicture } from '../../support/pictures.js';

function cut(picture: Picture, width: number, height: number, left: number, top: number): Picture {
  const planes = toPlanes(picture);
  return paint({ ...picture.format, width, height }, (x, y, plane) => {
    const shift = plane > 0 ? chromaShift(picture.format) : { x: 0, y: 0 };
    return planes[plane].at(x + (left >> shift.x), y + (top >> shift.y));
  });
}

describe.each(DEVICES)('crop on $name', (device) => {
  it.each([
    [{}, 'crop=21:11:5:3', [21, 11, 4, 2]],
    [{}, 'crop=20:10', [20, 10, 8, 6]],
    [{ subsampling: '4:1:1' }, 'crop=x=6:y=1', [31, 22, 4, 1]],
    [{ model: 'rgb', subsampling: '4:4:4', depth: 16 }, 'crop=2:2:35:21', [2, 2, 35, 21]],
  ] as const)('takes exactly the area from %j with %s', async (layout, chain, [width, height, x, y]) => {
    const picture = testPicture(formatOf(37, 23, layout));
    expect(await filterPicture(chain, picture, device)).toEqual(cut(picture, width, height, x, y));
  });
});

it('crop cuts alpha at the same rounded corner', async () => {
  const picture = testPicture(formatOf(37, 23));
  const { planes, alpha } = await filterPicture('crop=20:10:5:3', { ...picture, alpha: picture.planes[0] }, CPU);
  expect(alpha).toEqual(planes[0]);
});

it('crop refuses an area that leaves the picture', async () => {
  const picture = testPicture(formatOf(37, 23));
  await expect(filterPicture('crop=30:20:8:0', picture, CPU)).rejects.toThrow('30x20 at 8,0 does not fit in 37x23');
});
