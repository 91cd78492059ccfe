import type { Doubles } from '../../../text/batch/batch';
import type { OperatorTools } from '../../operator';

/** What each way of looking back is told. Fields appear by id. */
export interface LookbackParams {
  keys: string[];
  otherKeys: string[];
  /** These are ticks. */
  time: string;
  otherTime: string;
  known?: string;
  /** The fields that put the other table's rows in input order. */
  order: string[];
  /** Each window's length in ticks, as a number and as SQL. */
  windows: { ticks: number; sql: string }[];
}

export const widestOf = ({ windows }: LookbackParams): number =>
  windows.reduce((widest, { ticks }, index) => (ticks > windows[widest].ticks ? index : widest), 0);

/** `query`, with its rows counted as matched where `condition` is true. */
export function countMatches(query: string, condition: string, tools: OperatorTools): string {
  return tools.watch(query, [{ sql: `coalesce(${condition}, false)::DOUBLE`, kind: 'double' }], ([input]) => {
    const { values, count } = input as Doubles;
    let matched = 0;
    for (let row = 0; row < count; row++) matched += values[row];
    tools.count('matched', matched);
    tools.count('unmatched', count - matched);
  });
}
