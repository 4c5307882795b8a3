// How live outputs are encoded, unless the user says otherwise.
import type { OperatorFunction } from 'rxjs';
import { stage } from '../../frames/flow.js';
import type { Frame } from '../../frames/frame.js';
import type { Warn } from '../../frames/warnings.js';
import { describeSamples } from '../../frames/wording.js';
import type { EncodeOptions } from '../../write/writer.js';
import { isHdr, StandardPicture } from '../standard-picture.js';

/** Quick enough to run beside the filters, and holding no frames back that a crash would lose. */
const REAL_TIME: Partial<Record<string, EncodeOptions['encoderOptions']>> = {
  libx264: { preset: 'superfast', tune: 'zerolatency' },
  libx265: { preset: 'ultrafast', tune: 'zerolatency' },
  'libvpx-vp9': { deadline: 'realtime', 'cpu-used': 8, 'lag-in-frames': 0 },
};
/** Codecs for playing. To choose one for editing or archiving, such as FFV1 or ProRes, is to ask for more. */
const FOR_PLAYING = /^(libx26[45]$|libvpx|libsvtav1|(h264|hevc|av1|vp9)_|mpeg)/;

const KEEP_DEPTH = '; -x pixel_format=yuv420p10le keeps ten bits in a recording or a stream';

export interface PlannedSink {
  readonly write: OperatorFunction<Frame, unknown>;
  /** Whether it is to be given 8-bit 4:2:0. */
  readonly isStandard: boolean;
}

export function inRealTime(codec: string, options: EncodeOptions): EncodeOptions {
  const asGiven = { codec: options.codec, encoderOptions: options.encoderOptions };
  return { ...options, asGiven, codec, encoderOptions: { ...REAL_TIME[codec], ...options.encoderOptions } };
}

export function isStandard({ codec = '', encoderOptions }: EncodeOptions): boolean {
  return FOR_PLAYING.test(codec) && encoderOptions?.pixel_format === undefined;
}

export function toStandard(warn: Warn): OperatorFunction<Frame, Frame> {
  return stage(2, async ({ frames, emit }) => {
    const standard = new StandardPicture();
    try {
      for await (const frame of frames) {
        if (isHdr(frame)) warn(`HDR was tone-mapped to 8 bits${KEEP_DEPTH}`);
        else if (frame.format.depth > 8) warn(`${describeSamples(frame.format)} became 8-bit 4:2:0${KEEP_DEPTH}`);
        if (frame.alpha) warn('alpha was dropped, as 8-bit 4:2:0 has none');
        emit(await standard.convert(frame));
      }
    } finally {
      standard.close();
    }
  });
}
