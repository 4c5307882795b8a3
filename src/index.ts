export type { Picture, PictureFormat } from '../kernels/picture.js';
export { decode, type DecodeOptions } from '../streams/decode.js';
export { encode, type EncodeOptions, type EncodeProgress } from '../streams/encode.js';
export { denoise, type DenoiseOptions, filter, type FilterOptions } from '../streams/filter.js';
export type { Frame, VideoStream } from '../streams/frame.js';
export { denoiseFile, type DenoiseFileOptions, type Progress } from './denoise-file.js';
export type { Report } from './report.js';
