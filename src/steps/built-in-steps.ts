import { categorize } from './categorize';
import { derive } from './derive';
import { drop } from './drop';
import { filter } from './filter';
import { group } from './group';
import { impute } from './impute';
import { outliers } from './outliers';
import { select } from './select';
import { split } from './split';
import { textSteps } from './text-steps';
import { window } from './window';

/** Every step, by its name in a spec. The spec's schema and the builder's methods are made from this. */
export const builtInSteps = {
  ...textSteps,
  split,
  filter,
  derive,
  categorize,
  group,
  window,
  impute,
  outliers,
  select,
  drop,
};
