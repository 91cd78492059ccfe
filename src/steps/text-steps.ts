import { textStats } from './text-stats';

/** The steps that work on text, by their names in a spec. */
export const textSteps = {
  text_stats: textStats,
};
