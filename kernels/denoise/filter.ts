import { defineFilter } from '../filter.js';
import { nlmeans } from '../nlmeans/filter.js';
import { DENOISE_OPTIONS } from './options.js';

const WINDOW = { search: 5, patch: 5, past: 0, future: 0, weight: 'bisquare', colour: 'separate' } as const;

export const denoise = defineFilter({
  name: 'denoise',
  summary: 'Measures the noise and removes it, with nothing to tune',
  runsOnCpu: true,
  measures: true,
  options: DENOISE_OPTIONS,

  createStage(workspace, format, settings) {
    const stage = nlmeans.createStage(workspace, format, {
      ...settings,
      ...WINDOW,
      future: settings.preset === 'best' ? 1 : 0,
    });
    return {
      push: (input, options, source) => stage.push(input, { ...options, ...WINDOW }, source),
      drain: (options) => stage.drain?.({ ...options, ...WINDOW }),
      get noise() {
        return stage.noise;
      },
    };
  },
});
