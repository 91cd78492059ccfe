import { defineStep, z } from 'atlas-features';

export const shouting = defineStep({
  name: 'shouting',
  summary: 'The share of letters that are capitals',
  options: z.strictObject({ column: z.string().default('text') }),
  reads: ({ column }) => ({ [column]: 'text' as const }),
  writes: { shouting: 'double' },
  row(row, { column }) {
    const letters = row[column]?.match(/\p{L}/gu) ?? [];
    const capitals = letters.filter((letter) => letter !== letter.toLowerCase());
    return { shouting: letters.length ? capitals.length / letters.length : null };
  },
});
