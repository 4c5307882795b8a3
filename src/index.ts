import '../streams/av/shared-log.js';

export type { Picture, PictureFormat } from '../kernels/picture/picture.js';
export { decode } from '../streams/read/decode.js';
export type { DecodeOptions } from '../streams/read/reader.js';
export { encode, type EncodeProgress } from '../streams/write/encode.js';
export type { EncodeOptions } from '../streams/write/writer.js';
export { denoise, type DenoiseOptions, filter, type FilterOptions } from '../streams/filter/operators.js';
export { deinterlace, type DeinterlaceOptions } from '../streams/filter/deinterlace.js';
export { detelecine } from '../streams/filter/detelecine.js';
export type { Frame, VideoStream } from '../streams/frames/frame.js';
export { denoiseFile, type DenoiseFileOptions, type Progress } from './denoise-file.js';
export type { Report } from './report.js';
export type { LiveStats } from '../streams/protocol.js';
export type { LiveServer } from '../streams/server/server.js';
export { serve, type ServeOptions } from './serve.js';
