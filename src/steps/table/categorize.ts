import { z } from 'zod';
import { findColumn } from '../../columns';
import { literal } from '../../duckdb/sql';
import { AtlasError, SpecError } from '../../errors';
import { parseJavaPattern, toRe2 } from '../../text/regex/java-pattern';
import { regexProgram } from '../../text/regex/regex-program';
import { columnName } from '../options';
import { type Table, tableStep } from '../table-step';
import { type Category, readCategories } from './category-xml';

/** A Java pattern for DuckDB's RE2, which takes time linear in the text. */
function translated(pattern: string, place: string): string {
  try {
    const re2 = toRe2(parseJavaPattern(`(?iu)${pattern}`));
    regexProgram(re2);
    return `(?:${re2})`;
  } catch (error) {
    if (!(error instanceof AtlasError)) throw error;
    throw new SpecError('bad_pattern', `the pattern ${pattern} of ${place} cannot be used: ${error.message}`);
  }
}

async function apply(category: Category, table: Table): Promise<void> {
  const field = table.field(category.column);
  const cases: string[] = [];
  for (const [level, patterns] of category.levels) {
    const choices: string[] = [];
    for (const pattern of patterns) choices.push(translated(pattern, `feature "${category.column}", level "${level}"`));
    const matches = choices.length ? `regexp_matches(${field.id}::VARCHAR, ${literal(choices.join('|'))})` : 'false';
    cases.push(`WHEN ${matches} THEN ${literal(level)}`);
  }
  const otherwise = category.default === null ? 'NULL::VARCHAR' : literal(category.default);
  const sql = cases.length ? `CASE ${cases.join(' ')} ELSE ${otherwise} END` : otherwise;
  const formula = table.formula(sql, 'VARCHAR');
  const costly = field.type === 'VARCHAR' && formula.reads.join() === field.id;
  table.name(table.compute({ ...formula, costly }), field.name);
}

const text = z.union([z.string(), z.union([z.number(), z.boolean()]).transform(String)]);

export const categorize = tableStep({
  summary: 'Replaces free text with the first level that has a matching pattern',
  options: z
    .strictObject({
      file: z.string().min(1).optional().describe('An XML file of features, levels and patterns'),
      column: columnName.optional().describe('The column to replace'),
      levels: z
        .record(z.string(), z.union([z.array(text), text.transform((pattern) => [pattern])]))
        .optional()
        .describe("LEVEL: [patterns], in Java's syntax and any case; they are searched for, not matched whole"),
      default: text.nullish().describe('For null, and where nothing matches; default null'),
    })
    .refine(
      ({ file, column, levels, default: otherwise }) =>
        file ? !column && !levels && otherwise == null : column && levels,
      'expected either file, or column and levels',
    ),
  locate: (options, absolute) => ({ ...options, file: options.file && absolute(options.file) }),
  async plan({ file, column = '', levels = {}, default: otherwise = null }, table) {
    if (!file) return apply({ column, levels: Object.entries(levels), default: otherwise }, table);
    const done = new Set<string>();
    for (const category of await readCategories(file)) {
      const name = findColumn(table.fields, category.column)?.name;
      if (name === undefined) table.warn(`there is no column for the feature "${category.column}", which is skipped.`);
      else if (!done.has(name)) await apply(category, table);
      done.add(name ?? '');
    }
  },
});
