import { withWorkspace } from '../../src/duckdb/workspace';
import { ANSWERS, judge } from './spark-answers';

/** Spark's own answer to these depends on the order in which it meets the values. */
const UNSETTLED = [
  // Its comparator gives no order to nulls.
  /^array_sort\(.*case when p < q/,
  // With an infinity among the values, Spark gives an infinity or NaN.
  /^covar_\w+\(.*\b[xf]\b/,
  // It adds longs as doubles, and these are near 2^63 with both signs.
  /^avg\(l\)/,
];

const SHARES = 6;
const cases = ANSWERS.filter(({ sql }) => !UNSETTLED.some((pattern) => pattern.test(sql)));

test.each([...Array(SHARES).keys()])(
  "generated expressions give Spark's answer or none: share %i",
  async (share) => {
    const answers = cases.filter((_, index) => index % SHARES === share);
    const verdicts = await withWorkspace(async ({ db }) => {
      const [verdictOn, found] = [await judge(db), []];
      for (const answer of answers) found.push([answer.sql, await verdictOn(answer)]);
      return found;
    });
    const among = (...kinds) => verdicts.filter(([, verdict]) => kinds.includes(verdict));
    expect(verdicts.filter(([, verdict]) => !['equal', 'refused', 'stopped', 'lenient'].includes(verdict))).toEqual([]);
    expect(among('equal').length).toBeGreaterThan(0.88 * answers.length);
    expect(among('stopped').length).toBeLessThan(0.04 * answers.length);
  },
  600_000,
);
