import {
  ALPHANUMERICS,
  AMPERSAND,
  APOSTROPHE,
  BACKSLASH,
  BLANKS,
  byteSet,
  COLON,
  COMMA,
  DIGITS,
  EQUALS,
  GREATER,
  HYPHEN,
  isLetter,
  LESS,
  LETTERS,
  NEWLINE,
  OPEN_SQUARE,
  QUOTE,
  RETURN,
  SEMICOLON,
  SLASH,
  SPACE,
  TOKEN_BYTES,
} from '../ascii';
import type { Finder, Stretch } from '../stretch';
import { WordTable, wordStart } from '../word-table';

// Secrets that are known by their place: after a key that names them, or in a URL.

/** Any value of a `password` is secret; a `token` is a word with other uses, so its value must look made up. */
type Key = 'password' | 'token' | 'authorization';

const KEYS = new WordTable<Key | 'key' | 'directory'>([
  [
    'password',
    `password passwd passphrase passcode pgpassword passwort kennwort contraseña senha пароль secret apikey secretkey
     accesskey privatekey clientsecret`,
  ],
  [
    'token',
    'token pass pw psk auth credential credentials sig signature jwt accesstoken authtoken jsessionid phpsessid',
  ],
  ['authorization', 'authorization'],
  ['key', 'key'],
  ['directory', 'pwd'],
]);
const SECRET_KEYS = new WordTable([
  [true, 'api secret access private account shared signing encryption master auth app client subscription'],
]);
const SCHEMES = new WordTable([[true, 'bearer basic token bot apikey negotiate ntlm']]);
const NO_VALUES = new WordTable([
  [true, 'null nil none true false yes no undefined unknown empty required optional redacted hidden masked string str'],
]);

const AFTER_KEY = byteSet(/["'\\\] ]/);
const KEY_JOINERS = byteSet(/[-_. ]/);
const UNQUOTED = byteSet(/[^\0- "'`]/);
const ENCODED = byteSet(/[\w+/=.~%-]/);
const TRAILING = byteSet(/[.,;)\]}\\]/);
const HIDING = byteSet(/[*x#?]/i);
const NO_PROSE = byteSet(/[\d!@#$%^&*_+=]/);
const OBJECT_SIGNS = byteSet(/[{(@[]/);
const AUTHORITY = byteSet(/[^\0- "/<>\\]/);
const AT_SIGNS = byteSet(/@/);
const BEFORE_AT_SIGN = byteSet(/[\w+/=-]/);
const AFTER_PORT = byteSet(/[?#,;|)\]']/);
const VARIABLE_STARTS = ['${', '{{', '$('];
const SPACES = byteSet(/[ \t\r\n]/);
const QUOTES = byteSet(/["'\\]/);

/** A value is judged by this many bytes at most, so that turning one down takes no longer however long it is. */
const SAMPLE = 48;

function keyBefore(text: Stretch, end: number, value: number): Key | undefined {
  const start = text.afterEscape(wordStart(text, end));
  const key = start < end ? KEYS.get(text, start, end) : undefined;
  if (key === 'directory') return text.at(value) === SLASH ? undefined : 'password';
  if (key !== 'key') return key;
  const firstEnd = text.skipBack(KEY_JOINERS, start, 1);
  return SECRET_KEYS.get(text, wordStart(text, firstEnd), firstEnd) ? 'password' : undefined;
}

/** Whether the value is empty, stars, a variable's name, or a word such as "null". */
function isPlaceholder(text: Stretch, start: number, end: number): boolean {
  if (end <= start || text.skip(HIDING, start, end - start) === end) return true;
  if (text.hasAny(VARIABLE_STARTS, start)) return true;
  if (end - start === 2 && text.has('%s', start)) return true;
  if (text.at(start) === LESS && text.at(end - 1) === GREATER) return true;
  const from = OBJECT_SIGNS[text.at(start)] === 1 ? start + 1 : start;
  const to = text.skip(LETTERS, from, 12);
  return from === end || (!text.holds(ALPHANUMERICS, to, end) && NO_VALUES.get(text, from, to) === true);
}

function looksMadeUp(text: Stretch, start: number, prose: boolean): boolean {
  const end = text.skip(ENCODED, start, SAMPLE);
  if (end - start < 6 || (text.has('0x', start) && end - start < 32) || OBJECT_SIGNS[text.at(end)] === 1) return false;
  if (!text.holds(LETTERS, start, end)) return end - start >= 20;
  const longWord = prose ? 24 : 12;
  return text.holds(DIGITS, start, end) || text.skip(TOKEN_BYTES, start, longWord) === start + longWord;
}

/** The closing quote on this line, or -1. In JSON within JSON, both quotes are `escaped`. */
function closingQuote(text: Stretch, start: number, quote: number, escaped: boolean): number {
  for (let at = start; at < text.end && text.at(at) !== NEWLINE; at++) {
    if (text.at(at) === quote) return at;
    if (text.at(at) !== BACKSLASH) continue;
    if (escaped && text.at(at + 1) === quote) return at;
    at++;
  }
  return -1;
}

/** A value ends at a space, a quote, a tag or the next field; `&`, `;` and `,` may also be part of a password. */
function unquotedEnd(text: Stretch, start: number, limit: number): number {
  let end = start;
  for (; end < limit && UNQUOTED[text.at(end)] === 1; end++) {
    const byte = text.at(end);
    if (text.has('</', end) || (byte === BACKSLASH && text.has('n', end + 1))) break;
    if (byte !== AMPERSAND && byte !== SEMICOLON && byte !== COMMA) continue;
    const nameEnd = text.skip(TOKEN_BYTES, end + 1, 32);
    const isNextField = text.at(nameEnd) === EQUALS || text.at(nameEnd) === COLON || text.has('amp;', end + 1);
    if (isNextField || (byte === SEMICOLON && text.has(' id=', nameEnd))) break;
  }
  return text.skipBack(TRAILING, end, end - start);
}

/** Claims the value of `key` at `at`. In `prose`, as after a colon, an ordinary word is more likely than a password. */
function claimValue(text: Stretch, key: Key, at: number, prose: boolean): boolean {
  const escaped = text.at(at) === BACKSLASH;
  const quote = text.at(escaped ? at + 1 : at);
  const quoted = quote === QUOTE || quote === APOSTROPHE;
  let start = quoted ? at + (escaped ? 2 : 1) : at;
  if (key === 'authorization') {
    const schemeEnd = text.skip(LETTERS, start, 10);
    const hasScheme = text.at(schemeEnd) === SPACE && SCHEMES.get(text, start, schemeEnd);
    if (hasScheme) start = schemeEnd + 1;
    const isLong = hasScheme && text.skip(ENCODED, start, 12) === start + 12;
    return (isLong || looksMadeUp(text, start, prose)) && text.claim(start, text.skip(ENCODED, start));
  }
  if (key === 'token' && !looksMadeUp(text, start, prose)) return false;
  const close = quoted ? closingQuote(text, start, quote, escaped) : -1;
  if (close >= 0) return !isPlaceholder(text, start, close) && text.claim(start, close);

  const sampleEnd = unquotedEnd(text, start, start + SAMPLE);
  if (isPlaceholder(text, start, sampleEnd)) return false;
  if (prose && key === 'password') {
    const next = text.at(sampleEnd);
    const endsLine = next === 0 || next === NEWLINE || next === RETURN;
    if (
      sampleEnd - start < 4 ||
      !(endsLine || text.holds(NO_PROSE, start, sampleEnd - 1) || DIGITS[text.at(sampleEnd - 1)] === 1)
    )
      return false;
  }
  return text.claim(start, unquotedEnd(text, start, text.end));
}

/** Where the first item starts, if a list as JSON, Python, Go or YAML writes it follows `at`; or -1. */
function firstItem(text: Stretch, at: number): number {
  const next = text.skip(SPACES, at, 64);
  if (text.at(next) === OPEN_SQUARE) {
    const item = text.skip(SPACES, next + 1, 64);
    return QUOTES[text.at(item)] === 1 || SCHEMES.get(text, item, text.skip(LETTERS, item, 10)) ? item : -1;
  }
  return text.has('- ', next) && text.skip(BLANKS, at, 64) < next ? next + 2 : -1;
}

/** Claims each item of the list of `key` that starts at `first`. */
function claimItems(text: Stretch, key: Key, first: number): boolean {
  const spans = text.further;
  const isYaml = text.has('- ', first - 2);
  for (let item = first; item >= 0; ) {
    const opened = text.skip(QUOTES, item, 2);
    const isClaimed = claimValue(text, key, item, false);
    if (isClaimed) spans.push(text.matchStart, text.matchEnd);
    const end = isClaimed ? text.matchEnd : text.skip(ENCODED, opened, SAMPLE);
    const after = text.skip(QUOTES, end, 2);
    const comma = text.skip(SPACES, after, 64);
    const next = text.skip(SPACES, comma + 1, 64);
    if (isYaml) item = text.has('- ', comma) && comma > after ? comma + 2 : -1;
    else item = text.at(comma) === COMMA && QUOTES[text.at(next)] === 1 ? next : -1;
  }
  if (spans.length === 0) return false;
  const [start, end] = spans.splice(0, 2);
  return text.claim(start, end);
}

/** The password in `scheme://user:password@host`. `start` is just after the slashes. */
function claimUrlPassword(text: Stretch, start: number): boolean {
  let end = text.skip(AUTHORITY, start);
  let colon = start;
  while (colon < end && text.at(colon) !== COLON) colon++;
  const portEnd = text.skip(DIGITS, colon + 1, 5);
  // What follows the colon is no port, and no host has come yet: the password has a slash that was not escaped.
  if (text.at(end) === SLASH && portEnd < end && !text.holds(AT_SIGNS, colon, end)) {
    end = text.skip(BEFORE_AT_SIGN, end, SAMPLE) + 1;
  }
  let sign = end - 1;
  while (sign > colon && !text.has('@', sign)) sign--;
  const isPort = portEnd > colon + 1 && AFTER_PORT[text.at(portEnd)] === 1;
  if (sign <= colon || isPort || text.holds(AFTER_PORT, start, colon) || text.has('[', start)) return false;
  return !isPlaceholder(text, colon + 1, sign) && text.claim(colon + 1, sign);
}

/** The value in `password=…`, `"api_key": "…"` or `Authorization: Bearer …`, or the password in a URL. */
export const findAssignedSecret: Finder = (text, at) => {
  const sign = text.at(at);
  if ((sign !== EQUALS && sign !== COLON) || (text.at(at + 1) === sign && sign === COLON)) return false;
  if (text.has('://', at)) return claimUrlPassword(text, at + 3);
  const keyEnd = text.skipBack(AFTER_KEY, at, 3);
  const signEnd = text.has('=>', at) || text.has(':=', at) || text.has('== ', at) ? at + 2 : at + 1;
  // In `password= user=bob` the password is empty.
  const isSpaced = sign === COLON || keyEnd < at || signEnd > at + 1;
  const value = isSpaced ? text.skip(BLANKS, signEnd, 16) : signEnd;
  const item = firstItem(text, value);
  const isPlural = item >= 0 && text.has('s', keyEnd - 1);
  const key = keyBefore(text, keyEnd, value) ?? (isPlural ? keyBefore(text, keyEnd - 1, value) : undefined);
  if (key === undefined) return false;
  if (item >= 0) return claimItems(text, key, item);
  // "The secret: patience" is a sentence.
  const prose = sign === COLON && value > signEnd;
  const isSentence = prose && text.has(' secret', keyEnd - 7) && isLetter(text.at(keyEnd - 8));
  return claimValue(text, isSentence ? 'token' : key, value, prose);
};

/** The value in `--password …`. */
export const findOptionSecret: Finder = (text, at) => {
  if (!text.has('--', at) || !isLetter(text.at(at + 2)) || TOKEN_BYTES[text.at(at - 1)] === 1) return false;
  const keyEnd = text.skip(TOKEN_BYTES, at, 40);
  if (text.at(keyEnd) !== SPACE || text.at(keyEnd + 1) === HYPHEN) return false;
  const key = keyBefore(text, keyEnd, keyEnd + 1);
  return key !== undefined && claimValue(text, key, keyEnd + 1, true);
};
