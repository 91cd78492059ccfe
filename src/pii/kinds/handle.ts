import { AT, BACKSLASH, byteSet, COLON, EQUALS, isDigit, LETTERS, OPEN, SLASH, SPACE } from '../ascii';
import type { Finder, Stretch } from '../stretch';
import { WordTable, wordStart } from '../word-table';

const WORD_BYTES = byteSet(/\w/);
const HANDLE_BYTES = byteSet(/[\w.-]/);
const NAME_BYTES = byteSet(/[\w.$\x80-\xff-]/);
const TRAILING = byteSet(/[.-]/);
const QUOTES = byteSet(/["'\\]/);
const SEPARATORS = byteSet(/[/\\]/);
const BEFORE_SIGN = byteSet(/[\w@/$\]]/);
const FOLDER_BYTES = byteSet(/[\w. \x80-\xff-]/);

const CODE_WORDS = new WordTable([
  [
    true,
    `override param params return returns throws deprecated test autowired import media keyframes property staticmethod
     classmethod dataclass timestamp version type context id echo`,
  ],
]);
const WORDS = new WordTable([
  ['refused', 'invalid illegal unknown authenticating'],
  ['method', 'password publickey'],
  ['for', 'for'],
  ['session', 'opened closed'],
  ['nobody', 'null nil none undefined unknown true false'],
  ['field', 'name id input agent'],
]);

function nameEnd(text: Stretch, start: number, bytes = NAME_BYTES): number {
  const end = text.skip(bytes, start, 256);
  return end === start + 256 ? start : text.skipBack(TRAILING, end, end - start);
}

function claimName(text: Stretch, start: number): boolean {
  const end = nameEnd(text, start);
  return end > start && WORDS.get(text, start, end) !== 'nobody' && text.claim(start, end);
}

/** `@name`, but not a time, an address in memory, an annotation in code or the scope of a package. */
export const findMention: Finder = (text, at) => {
  if (text.at(at) !== AT || WORD_BYTES[text.at(at + 1)] === 0) return false;
  const followsSlash = text.at(at - 1) === SLASH;
  if (BEFORE_SIGN[text.at(at - 1)] === 1 && !followsSlash) return false;
  const end = nameEnd(text, at + 1, HANDLE_BYTES);
  const isTime = isDigit(text.at(at + 1)) && end - at <= 7 && text.hasAny(['am', 'pm'], end - 2);
  const isCode = text.at(end) === OPEN || (!followsSlash && text.at(end) === SLASH && LETTERS[text.at(end + 1)] === 1);
  if (isTime || isCode || text.has('0x', at + 1) || !text.holds(LETTERS, at, end) || CODE_WORDS.get(text, at + 1, end))
    return false;
  return text.claim(at, end);
};

/** The name in `user=NAME`, `username="NAME"` or `"user": "NAME"`. `keyEnd` is just after "user". */
function claimAssigned(text: Stretch, keyEnd: number): boolean {
  const suffix = ['name', '_name'].find((word) => text.has(word, keyEnd)) ?? '';
  const sign = text.skip(QUOTES, keyEnd + suffix.length, 2);
  const isQuotedKey = sign > keyEnd + suffix.length && text.at(sign) === COLON;
  if (text.at(sign) !== EQUALS && !isQuotedKey) return false;
  const value = isQuotedKey && text.at(sign + 1) === SPACE ? sign + 2 : sign + 1;
  const start = text.skip(QUOTES, value, 2);
  if (isQuotedKey && start === value) return false;
  // In `DOMAIN\name` the name is the second part.
  const end = nameEnd(text, start);
  const second = text.at(end) === BACKSLASH ? text.skip(SEPARATORS, end, 2) : end;
  const whole = second > end && nameEnd(text, second) > second ? nameEnd(text, second) : end;
  return claimName(text, start) && text.claim(start, whole);
}

/** The folder that follows `/home` or `\Users`, which ends at `end`. */
function claimFolder(text: Stretch, start: number, end: number): boolean {
  const name = text.skip(SEPARATORS, end, 4);
  if (name === end || SEPARATORS[text.at(start - 1)] === 0) return false;
  const isWindows = text.at(start - 1) === BACKSLASH;
  const spacedEnd = isWindows ? text.skip(FOLDER_BYTES, name, 40) : name;
  if (spacedEnd > name && text.at(spacedEnd) === BACKSLASH) return text.claim(name, spacedEnd);
  // A page of a site, as in `example.com/home/index.html`, is followed by no further slash.
  const isRoot = WORD_BYTES[text.at(start - 2)] === 0;
  return (isRoot || text.at(nameEnd(text, name)) === SLASH) && claimName(text, name);
}

const wordBefore = (text: Stretch, at: number) => (text.at(at - 1) === SPACE ? wordStart(text, at - 1) : at - 1);
const meaningBefore = (text: Stretch, at: number) => WORDS.get(text, wordBefore(text, at), at - 1);

/** An account's name, as logs and paths give it. */
export const findAccount: Finder = (text, at) => {
  if (text.has('home', at)) return claimFolder(text, at, at + 4);
  if (text.has('for ', at)) {
    const isLogin = meaningBefore(text, at) === 'method' && text.has(' from ', nameEnd(text, at + 4));
    return isLogin && claimName(text, at + 4);
  }
  if (!text.has('user', at)) return false;
  if (text.has('s', at + 4)) return text.at(at) < 0x61 && claimFolder(text, at, at + 5);
  if (text.at(at + 4) !== SPACE) return claimAssigned(text, at + 4);
  const before = meaningBefore(text, at);
  const isSession = before === 'for' && meaningBefore(text, wordBefore(text, at)) === 'session';
  if (before !== 'refused' && !isSession) return false;
  const start = text.at(at + 5) === SPACE ? at + 6 : at + 5;
  const end = nameEnd(text, start);
  // With an empty name, sshd writes "Invalid user  from".
  if (start > at + 5 && text.has('from ', start)) return false;
  const isField = WORDS.get(text, start, end) === 'field' && !text.has(' from', end);
  return !isField && claimName(text, text.skip(QUOTES, start, 2));
};
