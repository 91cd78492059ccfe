import { join } from './joins/join';
import { lookback } from './joins/lookback/lookback';
import { aggregate } from './table/aggregate';
import { categorize } from './table/categorize';
import { derive } from './table/derive';
import { drop } from './table/drop';
import { filter } from './table/filter';
import { group } from './table/group';
import { impute } from './table/impute';
import { outliers } from './table/outliers';
import { rename } from './table/rename';
import { select } from './table/select';
import { window } from './table/window';
import { textSteps } from './text/text-steps';
import { assemble } from './training/assemble';
import { bucketize } from './training/bucketize';
import { dedupe } from './training/dedupe/dedupe';
import { index, oneHot } from './training/encode-levels';
import { scale } from './training/scale';
import { split } from './training/split';
import { targetEncode } from './training/target-encode';

/** Every step, by its name in a spec. The spec's schema and the builder's methods are made from this. */
export const builtInSteps = {
  ...textSteps,
  split,
  filter,
  derive,
  categorize,
  group,
  window,
  aggregate,
  join,
  lookback,
  impute,
  outliers,
  dedupe,
  scale,
  index,
  one_hot: oneHot,
  bucketize,
  target_encode: targetEncode,
  assemble,
  select,
  drop,
  rename,
};
