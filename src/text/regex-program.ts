import { SpecError, type SpecPath } from '../errors';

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

/** A pattern as a graph of instructions, with what lets a search skip text. */
export interface RegexProgram {
  instructions: Instruction[];
  start: number;
  /** 1 at `128 * instruction + byte` where the instruction consumes that ASCII character. */
  ascii: Uint8Array;
  /** For each instruction that several others lead to, its number among such; else -1. */
  joins: Int32Array;
  joinCount: number;
  /** 1 for each byte at which a match can start. */
  firstBytes: Uint8Array;
  /** Text that every match holds; may be empty. */
  literal: Buffer;
}

const MAX_INSTRUCTIONS = 100_000;

export function consumes(instruction: Instruction, code: number): boolean {
  if (instruction.op === Op.RUNE_ANY) return true;
  return instruction.op === Op.RUNE_ANY_NOT_NL ? code !== 0x0a : instruction.matchRune(code);
}

function successors({ op, out, arg }: Instruction): number[] {
  if (op === Op.MATCH || op === Op.FAIL) return [];
  return op === Op.ALT || op === Op.ALT_MATCH ? [out, arg] : [out];
}

function firstBytesOf(instructions: Instruction[], start: number, ascii: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(256);
  const reached = new Set([start]);
  for (const at of reached) {
    const instruction = instructions[at];
    const { op, runes } = instruction;
    if (op === Op.MATCH) bytes.fill(1, 0, 0x80).fill(1, 0xc0);
    if (op < Op.RUNE) {
      for (const next of successors(instruction)) reached.add(next);
      continue;
    }
    for (let byte = 0; byte < 0x80; byte++) bytes[byte] |= ascii[128 * at + byte];
    // A single character may be matched in any case, and some ASCII letters have a case beyond ASCII.
    const foldsCase = op === Op.RUNE && runes.length === 1;
    if (op >= Op.RUNE_ANY || foldsCase || runes[runes.length - 1] >= 0x80) bytes.fill(1, 0xc0);
  }
  return bytes;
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
export async function regexProgram(pattern: string, at?: SpecPath): Promise<RegexProgram> {
  const { RE2JS, RE2JSException } = await import('re2js');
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
  const firstBytes = firstBytesOf(instructions, start, ascii);
  const literal = Buffer.from(longestLiteral(compiled.prefilter));
  return { instructions, start, ascii, joins, joinCount, firstBytes, literal };
}
