import { defineFilter } from '../../engine/filter.js';
import type { Surface } from '../../engine/surface.js';
import { imageOf, PLANES_OPTION, planewise } from '../../steps/planes/selection.js';
import { History } from './history.js';
import { DESPECKLE, MARGINS } from './kernel.js';

export const despeckle = defineFilter({
  name: 'despeckle',
  summary: 'Removes hot pixels, sparkle and one-frame dust, and touches nothing else',
  runsOnCpu: true,
  options: {
    threshold: {
      type: 'number',
      min: 0,
      max: 255,
      default: 12,
      live: true,
      help: 'How far a sample must stand out, in 8-bit units, on top of what noise and detail around it explain',
    },
    speck: { type: 'integer', min: 1, max: 3, default: 1, help: 'The widest hot spot or sparkle, in samples' },
    dust: {
      type: 'integer',
      min: 0,
      max: 32,
      default: 8,
      help: 'The widest dust, in samples. Finding dust delays the picture by a frame; 0 does neither',
    },
    motion: {
      type: 'choice',
      choices: ['follow', 'none'],
      default: 'follow',
      help: 'Follow the motion, or take the picture to be still, which is faster but misses dust on what moves',
    },
    ...PLANES_OPTION,
  },

  footprint: ({ speck, dust, motion }) => (motion === 'none' ? { reach: Math.max(speck, dust + 1) } : undefined),

  createStage(workspace, format, { speck, dust, motion, planes }) {
    const history = new History(workspace, format, motion === 'follow');
    const stage = planewise<{ threshold: number; others: Surface[] }>(
      'despeckle',
      workspace,
      format,
      planes,
      (group) => {
        const settings = { radius: speck, dustStep: Math.ceil(dust / 2), ...MARGINS };
        return (source, result, { threshold, others }) => {
          const [before = source, after = before] = others.map((other) => imageOf(other, group));
          workspace.run(DESPECKLE, {
            source,
            before,
            after,
            result,
            neighbours: others.length,
            threshold,
            ...settings,
          });
        };
      },
    );
    let finished = 0;

    function filterOldest({ threshold }: { threshold: number }): Surface | undefined {
      if (finished === history.count) return undefined;
      const time = finished++;
      return stage.push(history.frame(time), { threshold, others: history.neighbours(time) });
    }

    return {
      push(input, options) {
        history.add(input);
        return dust > 0 && history.count === 1 ? undefined : filterOldest(options);
      },
      drain: filterOldest,
    };
  },
});
