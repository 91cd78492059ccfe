import { SpecError, type SpecPath } from '../../errors';

/** The operations of re2js's compiled programs. Those from `RUNE` up consume one character. */
export const Op = {
  ALT: 1,
  ALT_MATCH: 2,
  CAPTURE: 3,
  EMPTY_WIDTH: 4,
  FAIL: 5,
  MATCH: 6,
  NOP: 7,
  RUNE: 8,
  RUNE1: 9,
  RUNE_ANY: 10,
  RUNE_ANY_NOT_NL: 11,
} as const;

interface Instruction {
  op: number;
  out: number;
  /** The second choice of an `ALT`, or the conditions of an `EMPTY_WIDTH`. */
  arg: number;
  /** One character, or the first and last of each range. */
  runes: ArrayLike<number>;
  matchRune(code: number): boolean;
}

/** re2js's account of the literal text that a match needs. */
interface Prefilter {
  type: number;
  str: string;
  subs: Prefilter[];
}
const [EXACT, AND] = [1, 2];

/** What the first `width` bytes of a match can be. No match is shorter. */
export interface Opening {
  width: number;
  /** For each byte, bit `i` is set if it can stand `i` places before the opening's last. Higher bits are all set. */
  fits: Int32Array;
}

/** A pattern as a graph of instructions, with what lets a search skip text. */
export interface RegexProgram {
  instructions: Instruction[];
  start: number;
  /** 1 at `128 * instruction + byte` where the instruction consumes that ASCII character. */
  ascii: Uint8Array;
  /** For each instruction that several others lead to, its number among such; else -1. */
  joins: Int32Array;
  joinCount: number;
  opening: Opening;
  /** Text that every match holds; may be empty. */
  literal: Buffer;
}

const MAX_INSTRUCTIONS = 100_000;
const MAX_OPENING = 16;

export function consumes(instruction: Instruction, code: number): boolean {
  if (instruction.op === Op.RUNE_ANY) return true;
  return instruction.op === Op.RUNE_ANY_NOT_NL ? code !== 0x0a : instruction.matchRune(code);
}

function successors({ op, out, arg }: Instruction): number[] {
  if (op === Op.MATCH || op === Op.FAIL) return [];
  return op === Op.ALT || op === Op.ALT_MATCH ? [out, arg] : [out];
}

function consumesBeyondAscii({ op, runes }: Instruction): boolean {
  // A single letter may be matched in any case, and two of ASCII's have a third: the Kelvin sign and the long s.
  const hasThirdCase = op === Op.RUNE && runes.length === 1 && /[ks]/i.test(String.fromCodePoint(runes[0]));
  return op >= Op.RUNE_ANY || hasThirdCase || runes[runes.length - 1] >= 0x80;
}

function openingOf(instructions: Instruction[], start: number, ascii: Uint8Array): Opening {
  /** For each offset into a match, the instructions that can run there and the bytes that can stand there. */
  const offsets = Array.from({ length: MAX_OPENING + 4 }, () => ({
    reached: new Set<number>(),
    bytes: new Uint8Array(256),
  }));
  offsets[0].reached.add(start);
  let width = 0;
  for (; width < MAX_OPENING; width++) {
    const { reached, bytes } = offsets[width];
    for (const index of reached) {
      const instruction = instructions[index];
      for (const next of successors(instruction))
        offsets[instruction.op < Op.RUNE ? width : width + 1].reached.add(next);
      for (let byte = 0; byte < 0x80; byte++) bytes[byte] |= ascii[128 * index + byte];
      if (instruction.op < Op.RUNE || !consumesBeyondAscii(instruction)) continue;
      bytes.fill(1, 0xc0);
      for (let more = 1; more < 4; more++) {
        offsets[width + more].bytes.fill(1, 0x80, 0xc0);
        offsets[width + more + 1].reached.add(instruction.out);
      }
    }
    if ([...reached].some((index) => instructions[index].op === Op.MATCH)) break;
  }
  const fits = Int32Array.from({ length: 256 }, (_, byte) =>
    offsets.slice(0, width).reduce((bits, { bytes }) => (bits << 1) | bytes[byte], -1),
  );
  return { width, fits };
}

function longestLiteral(filter: Prefilter | null): string {
  if (filter?.type === EXACT) return filter.str;
  if (filter?.type !== AND) return '';
  return filter.subs.map(longestLiteral).reduce((a, b) => (b.length > a.length ? b : a), '');
}

function causeOf(pattern: string, error: Error): string {
  const cause = error.message.replace(/^error parsing regexp: /, '');
  const unsupported = 'cannot run in time linear in the text; write the pattern without it';
  if (/`\(\?<?[=!]/.test(cause) || (/named capture/.test(cause) && /\(\?<[=!]/.test(pattern)))
    return `lookahead or lookbehind ${unsupported}`;
  if (/`\\([1-9]|k)/.test(cause)) return `a backreference ${unsupported}`;
  return `${cause}. Patterns use RE2's syntax`;
}

/** Compiles a user's pattern with re2js, which loads on first use. `at` is the pattern's place in the spec. */
export function regexProgram(pattern: string, at?: SpecPath): RegexProgram {
  const { RE2JS, RE2JSException } = require('re2js') as typeof import('re2js');
  const refusal = (cause: string) =>
    new SpecError('bad_pattern', `The pattern "${pattern.slice(0, 200)}" cannot be used: ${cause}.`, { at });
  let compiled: { prog: { inst: Instruction[]; start: number }; prefilter: Prefilter | null };
  try {
    compiled = RE2JS.compile(pattern).re2();
  } catch (error) {
    throw error instanceof RE2JSException ? refusal(causeOf(pattern, error)) : error;
  }
  const { inst: instructions, start } = compiled.prog;
  if (instructions.length > MAX_INSTRUCTIONS) throw refusal('it is too large; use smaller counts, or split it');

  const ascii = new Uint8Array(128 * instructions.length);
  const arrivals = new Int32Array(instructions.length);
  arrivals[start]++;
  for (const [index, instruction] of instructions.entries()) {
    for (const next of successors(instruction)) arrivals[next]++;
    if (instruction.op < Op.RUNE) continue;
    for (let byte = 0; byte < 128; byte++) ascii[128 * index + byte] = Number(consumes(instruction, byte));
  }
  let joinCount = 0;
  const joins = arrivals.map((count) => (count > 1 ? joinCount++ : -1));
  const opening = openingOf(instructions, start, ascii);
  const literal = Buffer.from(longestLiteral(compiled.prefilter));
  return { instructions, start, ascii, joins, joinCount, opening, literal };
}
