import { SpecError } from '../../errors';
import { type Pieces, toRe2 } from './java-pattern';
import { type Assertion, LinearRegex } from './linear-regex';
import { regexProgram } from './regex-program';

/**
 * Compiles a Java pattern, or throws a `SpecError` whose message is the cause alone. `slots` has the index in
 * `regex.groups` of each group that captures.
 */
export function javaMatcher(pieces: Pieces): { regex: LinearRegex; slots: number[] } {
  // Each assertion becomes an empty group, and is asked where that group opens.
  const pattern = toRe2(pieces.map((piece) => (typeof piece === 'function' ? '()' : piece)));
  const groups = pieces.filter((piece) => typeof piece === 'function' || piece === '(');
  const [assertions, slots]: [Assertion[], number[]] = [[], []];
  for (const [at, group] of groups.entries()) {
    if (typeof group === 'function') assertions[2 * at + 2] = group;
    else slots.push(2 * at + 2);
  }
  try {
    return { regex: new LinearRegex(regexProgram(pattern), assertions, slots.length && groups.length), slots };
  } catch (error) {
    if (!(error instanceof SpecError)) throw error;
    // RE2's message quotes the translation, which the user never wrote.
    const cause = /large|count|deep/.test(error.message)
      ? 'it is too large; repeat at most 1000 times'
      : 'it has a repeat with nothing to repeat';
    throw new SpecError('bad_pattern', cause);
  }
}
