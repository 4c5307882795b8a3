import { readdir } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';

const IMAGE = /\.(png|jpe?g|jxl|jp2|tiff?|bmp|webp|tga|dpx|exr|p[gpaf]m|hdr|qoi)$/i;
const NUMBERED = /^(.*)%(0\d)?d([^%]*)$/;

export function isImageName(path: string): boolean {
  return IMAGE.test(path);
}

/** Numbered images named by a pattern such as `shot/%04d.png`. Any other percent sign is just a character. */
export class Sequence {
  private constructor(
    readonly folder: string,
    private readonly prefix: string,
    private readonly digits: number,
    private readonly suffix: string,
  ) {}

  static parse(path: string): Sequence | undefined {
    const match = isImageName(path) && NUMBERED.exec(basename(path));
    return match ? new Sequence(dirname(path), match[1], Number(match[2] ?? 1), match[3]) : undefined;
  }

  name(number: number): string {
    return this.prefix + String(number).padStart(this.digits, '0') + this.suffix;
  }

  path(number: number): string {
    return join(this.folder, this.name(number));
  }

  /** The numbers of the files that exist, in order. */
  async numbers(): Promise<number[]> {
    const names = await readdir(this.folder).catch(() => []);
    return names
      .flatMap((name) => {
        const number = Number(name.slice(this.prefix.length, -this.suffix.length));
        return Number.isInteger(number) && number >= 0 && this.name(number) === name ? [number] : [];
      })
      .sort((a, b) => a - b);
  }
}
