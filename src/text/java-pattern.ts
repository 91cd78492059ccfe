import { SpecError } from '../errors';
import { propertyClass, rangesOf, shorthandClass, VERTICAL_SPACE } from './java-classes';

/** A pattern in order: syntax that Java and RE2 read alike, and a `RegExp` for each place that takes one character. */
export type Pieces = (string | RegExp)[];

const CONTROLS: Record<string, number> = { t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 };
const escaped = (point: number) => `\\u{${point.toString(16)}}`;

function refuse(what: string): never {
  throw new SpecError('bad_pattern', `it ${what}`);
}

/** Reads Java's syntax, whose classes, escapes and flags differ from RE2's in many small ways. */
class Parser {
  #at = 0;
  /** The inline flags in force in each open group. */
  readonly #flags = [''];
  readonly #source: string;

  constructor(pattern: string) {
    this.#source = pattern.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (whole, quoted?: string) =>
      quoted === undefined ? whole : Array.from(quoted, (char) => `\\x${escaped(pointOf(char)).slice(2)}`).join(''),
    );
  }

  parse(): Pieces {
    const pieces: Pieces = [];
    while (this.#more()) pieces.push(...this.#piece());
    if (this.#flags.length > 1) refuse('has a ( that is not closed');
    return pieces;
  }

  #has(flag: string): boolean {
    return (this.#flags.at(-1) as string).includes(flag);
  }

  #take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.#at;
    const found = token.exec(this.#source);
    if (found) this.#at = token.lastIndex;
    return found;
  }

  #more(): boolean {
    if (this.#has('x')) this.#take(/(?:[\t-\r ]|#.*)*/y);
    return this.#at < this.#source.length;
  }

  #piece(): Pieces {
    if (this.#take(/\(\?(?:[=!>]|<[=!])/y)) refuse('has a lookaround or an atomic group, which needs backtracking');
    if (this.#take(/\\[1-9k]/y)) refuse('has a backreference, which needs backtracking');
    const group = this.#take(/\((?:\?<[A-Za-z][A-Za-z0-9]*>|\?([idmsuxU]*)(?:-([idmsuxU]*))?([:)]))?/y);
    if (group) {
      const [, on = '', off = '', ending] = group;
      const flags = [...(this.#flags.at(-1) as string), ...on].filter((flag) => !off.includes(flag)).join('');
      if (ending === ')') this.#flags.pop();
      this.#flags.push(flags);
      return ending === ')' ? [] : ['(?:'];
    }
    if (this.#take(/\)/y))
      return this.#flags.pop() === undefined || !this.#flags.length ? refuse('has a stray )') : [')'];
    const repeat = this.#take(/([*+?]|\{\d+(?:,\d*)?\})([?+]?)/y);
    if (repeat) return repeat[2] === '+' ? refuse('has a possessive repeat; take out its last +') : [repeat[0]];
    if (this.#take(/\{/y)) refuse('has a { that starts no repeat; write \\{ for the character');
    const shared = this.#take(/\||\\[AbBz]/y);
    if (shared) return [shared[0]];
    if (this.#take(/\^/y)) return [this.#has('m') ? '(?m:^)' : '\\A'];
    if (this.#take(/\$/y)) return [this.#has('m') ? '(?m:$)' : '\\z'];
    if (this.#take(/\\R/y)) return ['(?:\\r\\n|', this.#compile(VERTICAL_SPACE), ')'];
    if (this.#take(/\./y)) {
      return [this.#compile(this.#has('s') ? '\\p{Any}' : this.#has('d') ? '^\\n' : '^\\n\\r\\x85\\u2028\\u2029')];
    }
    const item = this.#item();
    return [this.#compile(typeof item === 'number' ? this.#range(item, item) : item)];
  }

  #compile(inside: string): RegExp {
    return new RegExp(`[${inside}]`, this.#has('i') && (this.#has('u') || this.#has('U')) ? 'iv' : 'v');
  }

  /** One character, as its code point, or a class. */
  #item(): number | string {
    if (this.#take(/\[/y)) return this.#class();
    if (!this.#take(/\\/y)) return pointOf((this.#take(/./suy) as RegExpExecArray)[0]);
    const pair = this.#take(/u(d[89ab][\da-f]{2})\\u(d[c-f][\da-f]{2})/iy);
    if (pair) return pointOf(String.fromCharCode(Number.parseInt(pair[1], 16), Number.parseInt(pair[2], 16)));
    const hex = this.#take(/x\{0*(10[\dA-Fa-f]{4}|[\dA-Fa-f]{1,5})\}|x([\dA-Fa-f]{2})|u([\dA-Fa-f]{4})/y);
    if (hex) return Number.parseInt(hex[1] ?? hex[2] ?? hex[3], 16);
    const octal = this.#take(/0(?:[0-3][0-7]{2}|[0-7]{1,2})/y);
    if (octal) return Number.parseInt(octal[0], 8);
    const control = this.#take(/c([ -~])/y);
    if (control) return pointOf(control[1]) ^ 64;
    const property = this.#take(/([pP])(?:\{([\w=]+)\}|([A-Z]))/y);
    if (property) {
      const name = property[2] ?? property[3];
      const anyCase = this.#has('i') && /^(Lower|Upper)$/.test(name);
      const inside = propertyClass(anyCase ? 'Alpha' : name, this.#has('U')) ?? refuse(`has the unknown class ${name}`);
      return `[${property[1] === 'P' ? '^' : ''}${inside}]`;
    }
    const [char] = this.#take(/./suy) ?? refuse('ends in a backslash');
    if (!/[A-Za-z0-9]/.test(char)) return pointOf(char);
    const inside = shorthandClass(char.toLowerCase(), this.#has('U'));
    if (inside) return `[${char < 'a' ? '^' : ''}${inside}]`;
    return CONTROLS[char] ?? refuse(`has the unsupported escape \\${char}`);
  }

  /** The rest of a class after its `[`: unions, joined by `&&`. */
  #class(): string {
    const negated = this.#take(/\^/y) !== null;
    const unions = [''];
    for (let first = true; ; first = false) {
      if (!this.#more()) refuse('has a [ that is not closed');
      if (!first && this.#take(/\]/y)) break;
      if (this.#take(/&&/y)) {
        unions.push('');
        continue;
      }
      const low = this.#item();
      const high = typeof low === 'number' && this.#take(/-(?![[\]]|$)/y) ? this.#item() : low;
      if (typeof low === 'string') unions[unions.length - 1] += low;
      else if (typeof high === 'string' || high < low) refuse('has a range that does not ascend');
      else unions[unions.length - 1] += this.#range(low, high);
    }
    const operands = unions.filter(Boolean).map((union) => `[${union}]`);
    return `[${negated ? '^' : ''}${operands.join('&&')}]`;
  }

  /** Under `(?i)` alone, Java ignores the case of ASCII letters only. */
  #range(low: number, high: number): string {
    let inside = `${escaped(low)}-${escaped(high)}`;
    for (let point = Math.max(low, 65); this.#has('i') && point <= Math.min(high, 122); point++) {
      if (point <= 90 || point >= 97) inside += escaped(point ^ 32);
    }
    return inside;
  }
}

const pointOf = (char: string) => char.codePointAt(0) as number;

/** Throws a `SpecError` whose message is the cause alone. */
export const parseJavaPattern = (pattern: string): Pieces => new Parser(pattern).parse();

/** The same pattern for RE2, with every class spelt out. */
export function toRe2(pieces: Pieces): string {
  const spell = (characterClass: RegExp) => {
    const single =
      characterClass.flags === 'v' && /^\[\\u(\{\w+\})-\\u\1(?:\\u(\{\w+\}))?\]$/.exec(characterClass.source);
    if (single) return `[\\x${single[1]}${single[2] ? `\\x${single[2]}` : ''}]`;
    const ranges = rangesOf(characterClass).map((range) =>
      range.map((point) => `\\x{${point.toString(16)}}`).join('-'),
    );
    return ranges.length > 0 ? `[${ranges.join('')}]` : '[^\\x{0}-\\x{10ffff}]';
  };
  return pieces.map((piece) => (typeof piece === 'string' ? piece : spell(piece))).join('');
}
