import type { Facts, Graph } from '../graph/graph';
import { insertBarriers, learnEarly } from './barriers';
import { broadcastSmallTables, broadcastTotals } from './broadcasts';
import { fuseStages } from './fuse-stages';
import { shuffleOtherSides } from './other-sides';
import { insertShuffles, shareShuffles, shuffleEarly, spreadAgain, useOneTask } from './shuffles';
import { verify } from './verify';

/** These only save work. A plan gives the same rows with any of them left out. */
export const OPTIMISATIONS = {
  broadcastSmallTables,
  broadcastTotals,
  useOneTask,
  spreadAgain,
  shareShuffles,
  fuseStages,
  learnEarly,
  shuffleEarly,
};

export const RULES = { insertBarriers, insertShuffles, shuffleOtherSides, verify, ...OPTIMISATIONS };

const ORDER: (keyof typeof RULES)[] = [
  // An operation whose other side is broadcast does not need its rows gathered.
  'broadcastSmallTables',
  'broadcastTotals',
  // These two cut wherever a cut may be needed.
  'insertBarriers',
  'insertShuffles',
  // These two count on each keyed operation still being the first of its stage.
  'useOneTask',
  'spreadAgain',
  'shareShuffles',
  // What is left after this are the cuts that the next two can move work to. Each of them frees more cuts.
  'fuseStages',
  'learnEarly',
  'fuseStages',
  'shuffleEarly',
  'fuseStages',
  // Last, as it copies the keys that the rules above have settled on.
  'shuffleOtherSides',
  'verify',
];

/** Turns a pruned graph, with a stage for each table and each branch, into one that can run. */
export function applyRules(graph: Graph, facts: Facts): void {
  for (const name of ORDER) RULES[name](graph, facts);
}
