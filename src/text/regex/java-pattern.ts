import { SpecError } from '../../errors';
import { edgeOf, lineEnd, lineStart, lookaround, not, textEnd, textStart, wordBoundary } from './java-assertions';
import { propertyClass, rangesOf, shorthandClass, VERTICAL_SPACE } from './java-classes';
import type { Assertion } from './linear-regex';

/**
 * A pattern in order: syntax that Java and RE2 read alike, a `RegExp` for each place that takes one character, and an
 * `Assertion` for each that takes none. An anchor also has RE2's nearest equivalent.
 */
export type Pieces = (string | RegExp | (Assertion & { re2?: string }))[];

const DEEPEST = 100;
const LAST_LINE_END = '(?:(?:\\r\\n|[\\n\\r\\x85\\x{2028}\\x{2029}])?\\z)';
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

  constructor(
    pattern: string,
    private readonly groupNames?: string[],
  ) {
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
    const look = this.#take(/\(\?(<?)([=!])/y);
    if (look) {
      const assertion = lookaround(this.#sequences(), look[1] === '<');
      return [look[2] === '!' ? not(assertion) : assertion];
    }
    if (this.#take(/\(\?>/y)) refuse('has an atomic group; write (?: in its place');
    if (this.#take(/\\[1-9k]/y)) refuse('has a backreference, which cannot run in time linear in the text');
    const group = this.#take(/\((?:\?<[A-Za-z][A-Za-z0-9]*>|\?([idmsuxU]*)(?:-([idmsuxU]*))?([:)]))?/y);
    if (group) {
      if (/^[?*+]/.test(this.#source.charAt(this.#at))) refuse('has a group that Java does not know');
      const [, on = '', off = '', ending] = group;
      const flags = [...(this.#flags.at(-1) as string), ...on].filter((flag) => !off.includes(flag)).join('');
      if (ending === ')') this.#flags.pop();
      if (this.#flags.push(flags) > DEEPEST) refuse('is nested too deeply');
      if (ending || !this.groupNames) return ending === ')' ? [] : ['(?:'];
      this.groupNames.push(group[0].slice(3, -1));
      return ['('];
    }
    if (this.#take(/\)/y))
      return this.#flags.pop() === undefined || !this.#flags.length ? refuse('has a stray )') : [')'];
    const repeat = this.#take(/([*+?]|\{\d+(?:,\d*)?\})([?+]?)/y);
    if (repeat) return repeat[2] === '+' ? refuse('has a possessive repeat; take out its last +') : [repeat[0]];
    if (this.#take(/\{/y)) refuse('has a { that starts no repeat; write \\{ for the character');
    if (this.#take(/\|/y)) return ['|'];
    const anchor = this.#take(/[$^]|\\[AbBzZ]/y);
    if (anchor) {
      const holds = this.#anchor(anchor[0].slice(-1));
      const re2 =
        this.#has('m') && anchor[0].length === 1 ? `(?m:${anchor[0]})` : anchor[0].replace(/\$|\\Z/, LAST_LINE_END);
      return [Object.assign(holds.bind(null), { re2 })];
    }
    if (this.#take(/\\R/y)) return ['(?:\\r\\n|', this.#compile(VERTICAL_SPACE), ')'];
    if (this.#take(/\./y)) {
      return [this.#compile(this.#has('s') ? '\\p{Any}' : this.#has('d') ? '^\\n' : '^\\n\\r\\x85\\u2028\\u2029')];
    }
    const item = this.#item();
    return [this.#compile(typeof item === 'number' ? this.#range(item, item) : item)];
  }

  #anchor(sign: string): Assertion {
    if (sign === '^' && this.#has('m')) return lineStart(this.#has('d'));
    if (sign === '$' || sign === 'Z') return lineEnd(sign === '$' && this.#has('m'), this.#has('d'));
    if (sign === 'B') return not(this.#anchor('b'));
    if (sign === 'b') return this.#has('U') ? edgeOf(this.#compile(shorthandClass('w', true) as string)) : wordBoundary;
    return sign === 'z' ? textEnd : textStart;
  }

  /** The alternatives of a lookaround, up to its `)`. */
  #sequences(): (RegExp | Assertion)[][] {
    const sequences: (RegExp | Assertion)[][] = [[]];
    if (this.#flags.push(this.#flags.at(-1) as string) > DEEPEST) refuse('is nested too deeply');
    for (;;) {
      if (!this.#more()) refuse('has a ( that is not closed');
      for (const piece of this.#piece()) {
        if (piece === ')') return sequences;
        if (piece === '|') sequences.push([]);
        else if (typeof piece !== 'string') sequences[sequences.length - 1].push(piece);
        else refuse('has a repeat or a group inside a lookaround, which may hold only characters, classes and |');
      }
    }
  }

  #compile(inside: string): RegExp {
    return new RegExp(`[${inside}]`, this.#has('i') && (this.#has('u') || this.#has('U')) ? 'iv' : 'v');
  }

  /** One character, as its code point, or a class. */
  #item(depth = 0): number | string {
    if (this.#take(/\[/y)) return depth < DEEPEST ? this.#class(depth + 1) : refuse('is nested too deeply');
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
      const folded = this.#has('i') ? name.replace(/^(Lower|Upper)$/, 'Alpha').replace(/^L[ltu]$/, 'LC') : name;
      const inside = propertyClass(folded, this.#has('U')) ?? refuse(`has the unknown class ${name}`);
      return `[${property[1] === 'P' ? '^' : ''}${inside}]`;
    }
    const [char] = this.#take(/./suy) ?? refuse('ends in a backslash');
    if (!/[A-Za-z0-9]/.test(char)) return pointOf(char);
    const inside = shorthandClass(char.toLowerCase(), this.#has('U'));
    if (inside) return `[${char < 'a' ? '^' : ''}${inside}]`;
    return CONTROLS[char] ?? refuse(`has the unsupported escape \\${char}`);
  }

  /** The rest of a class after its `[`: unions, joined by `&&`. */
  #class(depth: number): string {
    const negated = this.#take(/\^/y) !== null;
    const unions = [''];
    for (let first = true; ; first = false) {
      if (!this.#more()) refuse('has a [ that is not closed');
      if (!first && this.#take(/\]/y)) break;
      if (this.#take(/&&/y)) {
        unions.push('');
        continue;
      }
      const low = this.#item(depth);
      const high = typeof low === 'number' && this.#take(/-(?![[\]]|$)/y) ? this.#item(depth) : low;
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

/**
 * Throws a `SpecError` whose message is the cause alone. Groups capture only if there is a list to add their names to,
 * in which one without a name is empty.
 */
export const parseJavaPattern = (pattern: string, groupNames?: string[]): Pieces =>
  new Parser(pattern, groupNames).parse();

/** The pattern for RE2, with every class spelt out. There `\b` knows ASCII alone, and `$` takes a last line break. */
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
  const parts = pieces.map((piece) => {
    if (typeof piece === 'function') return piece.re2 ?? refuse('has a lookaround, which this step cannot run');
    return typeof piece === 'string' ? piece : spell(piece);
  });
  return parts.join('');
}
