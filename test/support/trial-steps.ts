import { z } from 'zod';
import { fitter } from '../../src/steps/fitter';
import { tableStep } from '../../src/steps/table-step';
import { stringsOf } from '../../src/text/batch/batch';

/** A fitted table step in one file: how many training rows have a row's value. */
export const frequency = tableStep({
  summary: 'Replaces each value by the number of training rows that have it',
  options: z.strictObject({ columns: z.array(z.string()), least: z.int().default(1) }),
  fit: fitter({
    state: z.array(z.tuple([z.string(), z.number()])),
    aggregate: ({ inputs: [{ id }] }, rows) =>
      `SELECT ${id}::VARCHAR AS v, count(*) AS n FROM ${rows} WHERE v IS NOT NULL GROUP BY v`,
    async merge({ params, inputs }, parts, { db, warn }) {
      const counts = await db.rows(
        `SELECT v, sum(n)::DOUBLE AS total FROM ${await parts.whole()} GROUP BY v HAVING total >= ${params.least} ORDER BY v`,
      );
      if (counts.length === 0) warn(`no value of "${inputs[0].name}" is common enough.`);
      return counts.map(({ v, total }) => [v, total]);
    },
    apply({ inputs: [{ id }] }, state, { call }) {
      const counts = new Map(state);
      const look = ([texts]) => {
        const values = Int32Array.from(stringsOf(texts), (text) => counts.get(text) ?? 0);
        return { kind: 'int', count: texts.count, valid: null, values };
      };
      return [call([{ sql: `${id}::VARCHAR`, kind: 'text' }], 'int', look)];
    },
  }),
  plan({ columns, least }, table) {
    for (const field of columns.map((name) => table.field(name))) {
      const [counts] = table.fit({ params: { least }, inputs: [field], writes: [{ type: 'INTEGER' }] });
      table.name(counts, field.name);
    }
  },
});
