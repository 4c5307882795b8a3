import { each, filterWork, shapedFor, withEditedShaders, type Comparison } from './timing.js';

function tiling(filter: string): Comparison {
  const [lines, tiled] = (['software', 'hardware'] as const).map((kind) => shapedFor(kind, filterWork(filter)));
  return { title: `recursion: ${filter}`, lines: { 'line by line': lines, tiled } };
}

function partition(name: string, filter = name): Comparison {
  const neverInside = (wgsl: string) => wgsl.replace(/fn holds\(.*\{/, '$& if (true) { return false; }');
  const off = withEditedShaders(filterWork(filter), neverInside);
  return { title: `border partition: ${name}`, lines: { 'every tap checked': off, 'check-free interior': filter } };
}

function squareKernel(side: number): string {
  return `convolve=kernel=${Array<string>(side).fill('1 '.repeat(side)).join('|')}`;
}

function methods(side: number): Comparison {
  const [direct, fft] = ['direct', 'fft'].map((method) => `${squareKernel(side)}:method=${method}`);
  return { title: `convolution: ${side}x${side}`, lines: { direct, fft } };
}

export const LINEAR_FILTERS: Comparison[] = [
  each('width: gaussian', 'gaussian=sigma=2', 'gaussian=sigma=20'),
  each('width: box', 'box=radius=2', 'box=radius=20'),
  tiling('gaussian'),
  tiling('box'),
  ...[5, 15, 21, 31].map(methods),
  partition('bilateral'),
  partition('convolve 3x3', squareKernel(3)),
  partition('convolve 15x15', squareKernel(15)),
  partition('iir2d'),
  each('cost', 'gaussian', 'unsharp', 'resize=width=640', 'resize=width=1920', 'iir2d', 'notch=down=11'),
];
