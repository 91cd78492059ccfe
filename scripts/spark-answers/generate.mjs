// Draws expressions: from the templates, from every signature in the table of functions, and from those nested.
import { CHOICES, GROUP_TEMPLATES, ROW_TEMPLATES, WINDOW_TEMPLATES } from './templates.mjs';

/** Numbers from 0 to 1 that depend only on the text, so that a new template leaves the others' draws alone. */
export function seeded(text) {
  let state = [...text].reduce((hash, char) => Math.imul(hash ^ char.codePointAt(0), 16777619), 1);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    return (Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) >>> 0) / 2 ** 32;
  };
}

const pick = (items, random) => items[Math.floor(random() * items.length)];

function fill(template, random) {
  return template.replace(/(?<!array|map|struct|\?)<(\w+)>/g, (_, name) => fill(pick(CHOICES[name], random), random));
}

function draws(template, seed) {
  const [, count = 3, text] = /^(?:(\d+) (?=[a-z<]))?(.*)$/.exec(template);
  const random = seeded(seed + template);
  return Array.from({ length: Number(count) }, () => fill(text, random));
}

/** A template for one call. Now and then an argument is of any type, to try the implicit casts. */
function callOf(name, { parameters }, random) {
  const kinds = parameters.split(', ').flatMap((parameter) => {
    const count = parameter.endsWith('...')
      ? Math.floor(random() * 3)
      : parameter.endsWith('?')
        ? Math.round(random())
        : 1;
    return Array(parameter ? count : 0).fill(parameter.replace(/\W+$/, ''));
  });
  // A large count could fill Spark's memory.
  const sized = /repeat|space|pad|sequence|insert|format_number/.test(name);
  return `${name}(${kinds.map((kind) => (sized ? `<${kind === 'any' ? 'int' : kind}>` : random() < 0.15 ? '<any>' : `<${kind}>`)).join(', ')})`;
}

/** Their result depends on which of several equal rows Spark meets first, or on an estimate. */
const UNSETTLED = ['mode', 'min_by', 'max_by', 'collect_set', 'approx_count_distinct'];

function calls(functions, scope, count, seed) {
  return [...functions].flatMap(([name, signatures]) => {
    const random = seeded(seed + name);
    const drawn = signatures.filter(
      (signature) => signature.scope === scope && !signature.parameters.includes('lambda'),
    );
    if (!/^[a-z]/.test(name) || ['case', 'in', 'and', 'or', ...UNSETTLED].includes(name)) return [];
    return drawn.flatMap((signature) =>
      Array.from({ length: count }, () => fill(callOf(name, signature, random), random)),
    );
  });
}

const COLUMN_OF_TYPE = {
  VARCHAR: 's',
  INTEGER: 'i',
  BIGINT: 'l',
  DOUBLE: 'x',
  DATE: 'd',
  BOOLEAN: 'b',
  'INTEGER[]': 'ai',
  'VARCHAR[]': 'arr',
};

/** Expressions in which another one stands for a column. */
function nested(expressions, typeOf, count, seed) {
  const random = seeded(`${seed} nested`);
  const typed = expressions.map((sql) => ({ sql, type: typeOf(sql) })).filter(({ type }) => type);
  return Array.from({ length: count }).flatMap(() => {
    const inner = pick(typed, random);
    const column = inner.type.startsWith('DECIMAL') ? 'm' : COLUMN_OF_TYPE[inner.type];
    const place = new RegExp(`(?<=^|[( ])${column}(?=$|[,)]| [-+*<=])`);
    const outer = pick(
      typed.filter(({ sql }) => place.test(sql) && !/repeat|space|pad|sequence|insert/.test(sql)),
      random,
    );
    return outer ? outer.sql.replace(place, () => `(${inner.sql})`) : [];
  });
}

/** `typeOf` gives the DuckDB type of an expression over one row, if Atlas takes it. */
export function generate(functions, typeOf, seed) {
  const from = (templates) => templates.flatMap((template) => draws(template, seed));
  const flat = [...from(ROW_TEMPLATES), ...calls(functions, undefined, 5, seed)];
  const scopes = {
    row: [...flat, ...nested(flat, typeOf, 600, seed)],
    group: [...from(GROUP_TEMPLATES), ...calls(functions, 'aggregate', 3, seed)],
    window: from(WINDOW_TEMPLATES),
  };
  return Object.entries(scopes).flatMap(([scope, all]) => [...new Set(all)].map((sql) => ({ scope, sql })));
}
