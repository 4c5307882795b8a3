import type { Footprint } from '../../engine/filter.js';
import type { OptionDeclarations } from '../../options/options.js';
import borderWgsl from './border.wgsl';

/** How one axis continues past its ends. In the order of the constants in border.wgsl. */
const EXTENSIONS = ['mirror', 'clamp', 'repeat', 'constant'] as const;
export type Extension = (typeof EXTENSIONS)[number];

export const BORDERS = [...EXTENSIONS, 'panorama'] as const;
export type Border = (typeof BORDERS)[number];

export type Axis = 'x' | 'y';

/** The option of every filter that looks past the picture's edge. */
export const BORDER_OPTION = {
  border: {
    type: 'choice',
    choices: BORDERS,
    default: 'mirror',
    help: 'What lies past the edge; constant is black, and panorama repeats across and clamps down',
  },
} as const satisfies OptionDeclarations;

export function extensionAlong(axis: Axis, border: Border): Extension {
  if (border !== 'panorama') return border;
  return axis === 'x' ? 'repeat' : 'clamp';
}

/** As `fold` in border.wgsl: the sample that stands at `index`, or -1 past a constant border. */
export function foldIndex(index: number, size: number, extension: Extension): number {
  if (index >= 0 && index < size) return index;
  if (extension === 'constant') return -1;
  if (extension === 'clamp') return index < 0 ? 0 : size - 1;
  const period = extension === 'mirror' ? 2 * size : size;
  const wrapped = index - period * Math.floor(index / period);
  return Math.min(wrapped, 2 * size - 1 - wrapped);
}

/** The footprint of a window filter. A picture that repeats downwards has no bands that stand alone. */
export function windowFootprint(reach: number, border: Border): Footprint | undefined {
  return extensionAlong('y', border) === 'repeat' ? undefined : { reach };
}

/** What a kernel made with `withBorders` adds to its parameters. They are uniforms, so all borders share a pipeline. */
export const BORDER_PARAMETERS = { borderX: 'int', borderY: 'int', fill: 'float' } as const;
export type BorderArguments = Record<keyof typeof BORDER_PARAMETERS, number>;

/** `fill` is the value past a `constant` border, in 8-bit units. */
export function borderArguments(border: Border, fill: number): BorderArguments {
  const [borderX, borderY] = (['x', 'y'] as const).map((axis) => EXTENSIONS.indexOf(extensionAlong(axis, border)));
  return { borderX, borderY, fill };
}

/**
 * Gives a shader two functions for each image parameter named:
 * - `name_tap(p, layer, checked)`: the sample at `p`, which may be past the border only if `checked`.
 * - `name_holds(first, last)`: whether that rectangle, corners included, lies inside the image.
 *
 * For a check-free interior (Qiao et al. 2021), put the window's work in a function that passes `checked` on, and call
 * it as `if (source_holds(first, last)) { work(false); } else { work(true); }`. The compiler makes two copies of it.
 */
export function withBorders(wgsl: string, ...images: string[]): string {
  const accessors = images.map(
    (name) => `
    fn ${name}_holds(first: vec2i, last: vec2i) -> bool { return holds(params.${name}, first, last); }
    fn ${name}_tap(p: vec2i, layer: i32, checked: bool) -> f32 {
      if (!checked) { return ${name}[${name}_index(p.x, p.y, layer)]; }
      let q = fold_point(params.${name}, p);
      return select(${name}[${name}_index(q.x, q.y, layer)], params.fill, is_filled(p, q));
    }`,
  );
  return [wgsl, borderWgsl, ...accessors].join('\n');
}
