import { refuse } from '../model/failures';
import { T } from '../model/types';
import { constant, nullOf, text } from '../model/value';
import { intervalLiteral, numberLiteral, typedLiteral } from './literals';
import { parseCall, type Reader } from './parse-call';
import { parseSparkType } from './parse-type';
import { Tokens } from './tokens';
import { call, literalNode, type Node } from './tree';

/** Binary operators, loosest first. */
const LEVELS = [
  ['=', '==', '<=>', '<>', '!=', '<', '<=', '>', '>=', '!<', '!>'],
  ['|'],
  ['^'],
  ['&'],
  ['<<', '>>', '>>>'],
  ['+', '-', '||'],
  ['*', '/', '%', 'div'],
];
const SPELLINGS: Record<string, string> = { '==': '=', '<>': '!=', '!<': '>=', '!>': '<=' };
const PREFIXES = new Map(Object.entries({ '-': 'negative', '+': 'positive', '~': '~' }));
const MATCHES = ['like', 'ilike', 'rlike', 'regexp'];
const RESERVED = ['and', 'or', 'when', 'then', 'else', 'from', 'as', 'in'];
const DEEPEST = 100;

/** Follows Spark's grammar. Every operator becomes a call, so that it is an entry in the table of functions. */
class Parser implements Reader {
  #depth = 0;

  constructor(readonly tokens: Tokens) {}

  expression = (): Node => this.#nested(() => this.#lambda() ?? this.#chain('or', () => this.#chain('and', this.#not)));

  operand = (): Node => this.#binary(0);

  named = (): Node => {
    const of = this.expression();
    return this.tokens.take('as') ? { kind: 'alias', of, name: this.tokens.name() } : of;
  };

  #nested(read: () => Node): Node {
    if (++this.#depth > DEEPEST) this.tokens.fail(`it is nested more than ${DEEPEST} deep`);
    const node = read();
    this.#depth--;
    return node;
  }

  #lambda(): Node | undefined {
    const { tokens } = this;
    let ahead = 1;
    if (tokens.word() === '(') {
      while (tokens.word(ahead + 1) === ',') ahead += 2;
      if (tokens.word(ahead + 1) !== ')') return undefined;
      ahead += 2;
    }
    if (tokens.word(ahead) !== '->') return undefined;
    const parameters = tokens.take('(') ? tokens.list(() => tokens.name()) : [tokens.name()];
    tokens.take(')');
    tokens.expect('->');
    return { kind: 'lambda', parameters, body: this.expression() };
  }

  #chain(name: string, read: () => Node): Node {
    const args = [read()];
    while (this.tokens.take(name)) args.push(read());
    return args.length > 1 ? { kind: 'call', name, args } : args[0];
  }

  #not = (): Node => {
    const { tokens } = this;
    if (tokens.take('not') || tokens.take('!')) return call('not', this.#nested(this.#not));
    const left = this.operand();
    const is = tokens.take('is');
    const negated = tokens.take('not') || tokens.take('!');
    const test = is ? this.#is(left) : this.#predicate(left);
    if (!test) return negated ? tokens.unexpected('IN, BETWEEN, LIKE or RLIKE') : left;
    return negated ? call('not', test) : test;
  };

  #is(left: Node): Node {
    const { tokens } = this;
    if (tokens.take('null') || tokens.take('unknown')) return call('isnull', left);
    if (tokens.take('distinct', 'from')) return call('not', call('<=>', left, this.operand()));
    if (tokens.word() === 'true' || tokens.word() === 'false') return call('<=>', left, this.#primary());
    return tokens.unexpected('NULL, TRUE, FALSE or DISTINCT FROM');
  }

  #predicate(left: Node): Node | undefined {
    const { tokens } = this;
    if (tokens.take('between')) {
      const low = this.operand();
      tokens.expect('and');
      return call('between', left, low, this.operand());
    }
    if (tokens.take('in')) return { kind: 'call', name: 'in', args: [left, ...this.#bracketed()] };
    const name = tokens.word();
    if (!MATCHES.includes(name)) return undefined;
    tokens.next();
    if (['any', 'some', 'all'].includes(tokens.word()) && tokens.word(1) === '(') {
      const joiner = tokens.next().text.toLowerCase() === 'all' ? 'and' : 'or';
      if (tokens.word(-3) === 'not') refuse('NOT LIKE ANY and NOT LIKE ALL are not supported. Join each NOT LIKE');
      return { kind: 'call', name: joiner, args: this.#bracketed().map((pattern) => call(name, left, pattern)) };
    }
    return call(name, left, this.operand(), ...(tokens.take('escape') ? [this.#primary()] : []));
  }

  #bracketed(): Node[] {
    this.tokens.expect('(');
    if (this.tokens.word() === 'select') refuse('an expression cannot use a subquery: it sees its named columns');
    const items = this.tokens.list(this.named);
    this.tokens.expect(')');
    return items;
  }

  #binary(loosest: number): Node {
    for (let left = this.#unary(); ; ) {
      const sign = this.tokens.word();
      const level = LEVELS.findIndex((signs) => signs.includes(sign));
      if (level < loosest) return left;
      this.tokens.next();
      left = call(SPELLINGS[sign] ?? sign, left, this.#binary(level + 1));
    }
  }

  #unary(): Node {
    const { tokens } = this;
    const prefix = PREFIXES.get(tokens.word());
    if (prefix && !(prefix === 'negative' && tokens.peek(1).kind === 'number')) {
      tokens.next();
      return call(
        prefix,
        this.#nested(() => this.#unary()),
      );
    }
    for (let of = this.#primary(); ; ) {
      if (tokens.take('.')) of = { kind: 'field', of, name: tokens.name() };
      else if (tokens.take('::')) of = { kind: 'cast', of, type: parseSparkType(tokens), orNull: false };
      else if (tokens.take('[')) {
        of = call('[]', of, this.expression());
        tokens.expect(']');
      } else return tokens.word() === 'collate' ? refuse('COLLATE is not supported') : of;
    }
  }

  #primary(): Node {
    const { tokens } = this;
    const [{ kind }, word, following] = [tokens.peek(), tokens.word(), tokens.peek(1).kind];
    if (kind === 'number' || word === '-')
      return literalNode(numberLiteral((tokens.take('-') ? '-' : '') + tokens.next().text));
    if (kind === 'string') {
      let joined = '';
      while (tokens.peek().kind === 'string') joined += tokens.next().text;
      return literalNode(text(joined));
    }
    if (word === '(') {
      const args = this.#bracketed();
      return args.length > 1 ? { kind: 'call', name: 'struct', args } : args[0];
    }
    if (kind === 'sign' || kind === 'end' || RESERVED.includes(word)) tokens.unexpected('a value');
    const name = tokens.name();
    if (word === 'null') return literalNode(nullOf(T.void));
    if (word === 'true' || word === 'false') return literalNode(constant(T.boolean, word, word === 'true'));
    if (word === 'case') return this.#case();
    const amount = tokens.peek(Number(['-', '+'].includes(tokens.word()))).kind;
    if (word === 'interval' && (amount === 'number' || amount === 'string'))
      return literalNode(intervalLiteral(tokens));
    if (word && following === 'string') return literalNode(typedLiteral(word, tokens.next().text));
    return tokens.take('(') ? parseCall(name.toLowerCase(), this) : { kind: 'name', name };
  }

  #case(): Node {
    const { tokens } = this;
    const subject = tokens.word() === 'when' ? undefined : this.expression();
    const args: Node[] = [];
    do {
      tokens.expect('when');
      args.push(subject ? call('=', subject, this.expression()) : this.expression());
      tokens.expect('then');
      args.push(this.expression());
    } while (tokens.word() === 'when');
    if (tokens.take('else')) args.push(this.expression());
    tokens.expect('end');
    return { kind: 'call', name: 'case', args };
  }
}

/** The syntax tree of one Spark SQL expression. A syntax error gives its place. */
export function parseSpark(source: string): Node {
  const tokens = new Tokens(source);
  const node = new Parser(tokens).expression();
  if (tokens.word() === 'as') tokens.fail('leave out AS: the key in the spec names the column');
  return tokens.peek().kind === 'end' ? node : tokens.unexpected('an operator or the end');
}
