// What the operators that run FFmpeg's filters need. They import it when they start, so that the library loads quickly.
export { fieldsOf, toAvFrame, toPicture } from '../av/av-frame.js';
export { Graph } from '../av/graph.js';
export { CAPTIONS } from '../av/side-data.js';
