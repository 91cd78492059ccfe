import type { Texts } from '../text/batch/batch';
import type { LinearRegex } from '../text/regex/linear-regex';
import { KINDS } from './kinds';
import type { Masks } from './masks';
import { Spans } from './spans';
import { Stretch } from './stretch';

/**
 * The matches of users' rules in a batch, in order. Matches that overlap become one, so that no part of either is left
 * to read; it takes its name from the leftmost, and among those from the first rule.
 */
export function ruleMatches(rules: readonly LinearRegex[], texts: Texts, masks: Masks): Spans {
  const all = new Spans();
  const text = new Stretch();
  for (const [index, rule] of rules.entries()) {
    rule.eachMatch(texts, (row, start, end) => {
      text.reset(texts.bytes, texts.starts[row], texts.ends[row]);
      if (end > start && !masks.covers(text, start, end)) all.add(row, KINDS.length + index, start, end);
    });
  }
  if (rules.length < 2) return all;
  const order = Int32Array.from({ length: all.count }, (_, i) => i).sort(
    (a, b) => all.starts[a] - all.starts[b] || a - b,
  );
  const merged = new Spans();
  for (const i of order) {
    const last = merged.count - 1;
    if (last >= 0 && all.starts[i] < merged.ends[last]) merged.ends[last] = Math.max(merged.ends[last], all.ends[i]);
    else merged.add(all.rows[i], all.kinds[i], all.starts[i], all.ends[i]);
  }
  return merged;
}
