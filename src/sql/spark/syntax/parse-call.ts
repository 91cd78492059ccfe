import { refuse } from '../model/failures';
import { text } from '../model/value';
import { parseSparkType } from './parse-type';
import type { Tokens } from './tokens';
import { type Call, call, literalNode, type Node } from './tree';

/** The parser, as a call's arguments need it. */
export interface Reader {
  tokens: Tokens;
  expression(): Node;
  /** An expression without AND, OR, IN, LIKE or IS at its top. */
  operand(): Node;
  /** An expression that may be named with AS. */
  named(): Node;
}

const TRIMS = new Map(Object.entries({ both: 'trim', leading: 'ltrim', trailing: 'rtrim' }));
/** The keywords that a function takes in place of its commas. */
const SEPARATORS = new Map([
  ['position', ['in']],
  ['substr', ['from', 'for']],
  ['substring', ['from', 'for']],
  ['overlay', ['placing', 'from', 'for']],
]);
/** With three arguments these take a bare unit first, and stand for another function. */
const WITH_UNIT = new Map([
  ...['timestampadd', 'dateadd', 'date_add'].map((name) => [name, 'timestampadd'] as const),
  ...['timestampdiff', 'datediff', 'date_diff', 'timediff'].map((name) => [name, 'timestampdiff'] as const),
]);
const UNIT = /^(year|quarter|month|week|day|dayofyear|hour|minute|second|millisecond|microsecond)$/;

function parseTrim({ tokens, expression }: Reader): Call {
  const side = [',', ')'].includes(tokens.word(1)) ? undefined : TRIMS.get(tokens.word());
  if (side) tokens.next();
  if (tokens.take('from')) return call(side ?? 'trim', expression());
  const first = expression();
  return tokens.take('from') || tokens.take(',') ? call(side ?? 'trim', first, expression()) : call('trim', first);
}

function parseArguments(name: string, reader: Reader): Node {
  const { tokens, expression } = reader;
  if (name === 'cast' || name === 'try_cast') {
    const of = expression();
    tokens.expect('as');
    return { kind: 'cast', of, type: parseSparkType(tokens), orNull: name === 'try_cast' };
  }
  if (name === 'trim') return parseTrim(reader);
  if (name === 'extract' && tokens.word(1) === 'from') {
    const field = literalNode(text(tokens.next().text));
    tokens.next();
    return call(name, field, expression());
  }
  if (tokens.word() === ')' || (name === 'count' && tokens.take('*'))) return call(name);

  const distinct = tokens.take('distinct');
  if (![',', ')'].includes(tokens.word(1))) tokens.take('all');
  const unit = tokens.word();
  const args = [name === 'position' ? reader.operand() : reader.named()];
  for (const keyword of SEPARATORS.get(name) ?? []) if (tokens.take(keyword)) args.push(expression());
  while (tokens.take(',')) args.push(reader.named());
  if (tokens.word() === '=>') refuse(`named arguments are not supported. Give those of ${name} in order`);
  const other = WITH_UNIT.get(name);
  if (other && args.length === 3 && UNIT.test(unit)) return call(other, literalNode(text(unit)), ...args.slice(1));
  return { ...call(name, ...args), distinct, ignoreNulls: tokens.take('ignore', 'nulls') };
}

/** A call, from after its opening bracket. */
export function parseCall(name: string, reader: Reader): Node {
  const { tokens } = reader;
  const node = parseArguments(name, reader);
  tokens.expect(')');
  if (node.kind !== 'call') return node;
  if (tokens.take('within', 'group', '(', 'order', 'by')) {
    if (name !== 'percentile_cont' && name !== 'percentile_disc') refuse(`${name} WITHIN GROUP is not supported`);
    node.args.unshift(reader.expression());
    if (tokens.word() === 'desc') refuse('WITHIN GROUP with DESC is not supported');
    tokens.take('asc');
    tokens.expect(')');
  }
  if (tokens.take('filter', '(', 'where')) {
    node.filter = reader.expression();
    tokens.expect(')');
  }
  if (tokens.take('ignore', 'nulls')) node.ignoreNulls = true;
  else tokens.take('respect', 'nulls');
  if (tokens.word() === 'over') refuse('leave out OVER: in a window step, by, order_by and rows make the window');
  return node;
}
