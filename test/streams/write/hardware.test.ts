import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { containerFor } from '../../../streams/write/container/containers.js';
import { withHardwareEncoder } from '../../../streams/write/video/hardware.js';
import type { EncodeOptions } from '../../../streams/write/writer.js';
import { bars, framesOf, hushframe, make, pixels, probe, scratch } from '../../support/media.js';

describe('the choice of an encoder, with software standing in for hardware', () => {
  async function choose(input: string, candidates: string[], options: EncodeOptions = {}) {
    const warnings: string[] = [];
    const [first] = await framesOf(input);
    const wishes = { hardware: 'auto', ...options } as const;
    const { codec } = await withHardwareEncoder(
      first,
      containerFor('out.mkv'),
      wishes,
      (line) => warnings.push(line),
      () => candidates,
    );
    return { codec, warnings };
  }
  const plain = () => make('in.y4m', bars(0.04), '-pix_fmt yuv420p');

  it('passes over one that does not open, and takes the next that does', async () => {
    // DNxHD knows only a few sizes.
    expect(await choose(plain(), ['dnxhd', 'mpeg4', 'libx265'])).toEqual({ codec: 'mpeg4', warnings: [] });
  });

  it('takes none that would lose depth, and says so', async () => {
    const { codec, warnings } = await choose(make('deep.mkv', bars(0.04), '-pix_fmt yuv420p10le -c:v ffv1'), ['mpeg4']);
    expect(codec).toBeUndefined();
    expect(warnings).toEqual(['libx265 encodes, since no hardware can (mpeg4: it would make 8-bit 4:2:0)']);
  });

  it("takes none that lacks the user's options, and leaves a named codec alone", async () => {
    expect((await choose(plain(), ['mpeg4'], { encoderOptions: { tune: 'grain' } })).warnings[0]).toContain(
      'no option "tune"',
    );
    expect(await choose(plain(), ['mpeg4'], { codec: 'ffv1' })).toEqual({ codec: 'ffv1', warnings: [] });
    expect(await choose(plain(), ['mpeg4'], { hardware: 'off' })).toEqual({ codec: undefined, warnings: [] });
  });
});

describe('--hardware', () => {
  it('makes a whole file under auto, and says why where software does the work', async () => {
    const [input, cwd] = [make('in.mp4', bars(), '-pix_fmt yuv420p'), scratch()];
    const run = (output: string, ...flags: string[]) =>
      hushframe([input, '-o', output, '--engine', 'cpu', ...flags], { cwd });
    const [off, auto] = [await run('off.mp4'), await run('auto.mp4', '--hardware', 'auto', '--report', 'report.json')];
    expect(off.stderr).not.toContain('hardware');
    expect(auto.status).toBe(0);
    expect(probe(`${cwd}/auto.mp4`).times).toEqual(probe(input).times);
    const { output } = JSON.parse(readFileSync(`${cwd}/report.json`, 'utf8')) as { output: { codec: string } };
    if (output.codec !== 'libx264') return;
    expect(auto.stderr).toMatch(/warning: libx264 encodes, since no hardware can \(h264_\w+: .+\)/);
    expect(pixels(`${cwd}/auto.mp4`).equals(pixels(`${cwd}/off.mp4`))).toBe(true);
  });

  it('says why software decodes a codec that no device knows', async () => {
    const input = make('in.mkv', bars(), '-c:v utvideo');
    const { status, stderr } = await hushframe([input, '-o', `${scratch()}/out.y4m`, '--hardware', 'auto']);
    expect(status).toBe(0);
    expect(stderr).toContain('software decodes, since no hardware can (none is known for this codec)');
  });

  it('refuses another value', async () => {
    await expect(framesOf('in.mp4', { hardware: 'on' as 'auto' })).rejects.toThrow(/hardware must be .*auto/);
  });
});
