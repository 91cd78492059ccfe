import { refuse } from '../model/failures';

export interface Token {
  kind: 'word' | 'name' | 'string' | 'number' | 'sign' | 'end';
  /** A string or a back-quoted name comes without its quotes and escapes. */
  text: string;
  at: number;
}

const LONGEST = 100_000;
const SHAPES = [
  ['number', /(?:\d+\.\d*|\.\d+|\d+)(?:e[+-]?\d+)?(?:bd|[lsydf])?(?![\p{L}\d_])/iuy],
  ['word', /[\p{L}\d_]+/uy],
  ['sign', /<=>|>>>|<<|>>|<=|>=|<>|!=|!<|!>|==|\|\||->|=>|::|[-+*/%=<>!~&|^(),.[\]:]/y],
] as const;
const ESCAPES: Record<string, string> = {
  0: '\0',
  b: '\b',
  n: '\n',
  r: '\r',
  t: '\t',
  Z: '\x1a',
  '%': '\\%',
  _: '\\_',
};

function decodeEscape(sequence: string): string {
  if (sequence[0] !== '\\') return sequence[0];
  if (sequence.length === 2) return ESCAPES[sequence[1]] ?? sequence[1];
  const code = /u/i.test(sequence[1]) ? Number.parseInt(sequence.slice(2), 16) : Number.parseInt(sequence.slice(1), 8);
  return code > 0x10ffff ? '\ud800' : String.fromCodePoint(code);
}

/** An expression's tokens, read from left to right. */
export class Tokens {
  readonly #tokens: Token[] = [];
  #next = 0;

  constructor(private readonly source: string) {
    if (source.length > LONGEST) refuse(`it is too long: an expression has at most ${LONGEST} characters`);
    for (let at = this.#skip(0); at < source.length; ) at = this.#skip(this.#read(at));
    this.#tokens.push({ kind: 'end', text: '', at: source.length });
  }

  peek(ahead = 0): Token {
    return this.#tokens[Math.min(this.#next + ahead, this.#tokens.length - 1)];
  }

  next(): Token {
    const token = this.peek();
    this.#next++;
    return token;
  }

  /** The keyword or sign that comes `ahead` tokens on, in lower case; empty for any other token. */
  word(ahead = 0): string {
    const { kind, text } = this.peek(ahead);
    return kind === 'word' || kind === 'sign' ? text.toLowerCase() : '';
  }

  /** Passes these keywords or signs, if all of them come next. */
  take(...words: string[]): boolean {
    if (!words.every((word, ahead) => this.word(ahead) === word)) return false;
    this.#next += words.length;
    return true;
  }

  expect(word: string): void {
    if (!this.take(word)) this.unexpected(word.toUpperCase());
  }

  name(): string {
    const { kind } = this.peek();
    return kind === 'word' || kind === 'name' ? this.next().text : this.unexpected('a name');
  }

  /** One or more of something, with commas between. */
  list<Item>(read: () => Item): Item[] {
    const items = [read()];
    while (this.take(',')) items.push(read());
    return items;
  }

  /** Passes a `>`, which may be the start of a `>>` that closes two types. */
  closeAngle(): void {
    const token = this.peek();
    if (/^>>+$/.test(this.word())) Object.assign(token, { text: token.text.slice(1), at: token.at + 1 });
    else this.expect('>');
  }

  unexpected(wanted: string): never {
    const { kind, at } = this.peek();
    const found = kind === 'end' ? 'the end' : this.source.slice(at, this.peek(1).at).trim().slice(0, 30);
    return this.fail(`expected ${wanted}, but found ${found}`);
  }

  fail(message: string, at = this.peek().at): never {
    const lines = this.source.slice(0, at).split('\n');
    const line = this.source.trim().includes('\n') ? `line ${lines.length}, ` : '';
    return refuse(`syntax error at ${line}character ${[...lines[lines.length - 1]].length + 1}: ${message}`);
  }

  #match(shape: RegExp, at: number): string | undefined {
    shape.lastIndex = at;
    return shape.exec(this.source)?.[0];
  }

  /** The place after any spaces and comments. Comments in brackets nest. */
  #skip(from: number): number {
    for (let at = from, depth = 0; ; ) {
      const piece = this.#match(depth ? /\/\*|\*\/|[^/*]+|./sy : /\s+|--[^\r\n]*|\/\*/y, at);
      if (!piece) return depth ? this.fail('a comment is not closed', from) : at;
      depth += piece === '/*' ? 1 : piece === '*/' ? -1 : 0;
      at += piece.length;
    }
  }

  /** Reads one token, and gives the place after it. */
  #read(at: number): number {
    const add = (kind: Token['kind'], text: string, whole: string) => {
      if (!text.isWellFormed()) this.fail('this string is not valid Unicode', at);
      this.#tokens.push({ kind, text, at });
      return at + whole.length;
    };
    const raw = this.#match(/r(?:'[^']*'|"[^"]*")/iy, at);
    if (raw) return add('string', raw.slice(2, -1), raw);
    const quote = this.source[at];
    if (quote === '`') {
      const whole = this.#match(/`(?:[^`\0]|``)*`/y, at) ?? this.fail('a ` is not closed', at);
      return add('name', whole.slice(1, -1).replaceAll('``', '`'), whole);
    }
    if (quote === "'" || quote === '"') {
      const shape = quote === "'" ? /'(?:[^'\\]|\\.|'')*'/sy : /"(?:[^"\\]|\\.|"")*"/sy;
      const whole = this.#match(shape, at) ?? this.fail(`a ${quote} is not closed`, at);
      const escapes = new RegExp(`\\\\(?:u[\\da-fA-F]{4}|U[\\da-fA-F]{8}|[01][0-7]{2}|.)|${quote}{2}`, 'gs');
      return add('string', whole.slice(1, -1).replace(escapes, decodeEscape), whole);
    }
    for (const [kind, shape] of SHAPES) {
      const text = this.#match(shape, at);
      if (text) return add(kind, text, text);
    }
    return this.fail(`${quote} has no meaning here`, at);
  }
}
