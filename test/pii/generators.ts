import fc from 'fast-check';
import { samples, unmarked } from './support';

const pick = fc.constantFrom;
const chars = (set, minLength, maxLength = minLength) => fc.string({ unit: pick(...set), minLength, maxLength });
const digits = (min, max = min) => chars('0123456789', min, max);
const joined = (...parts) =>
  fc.tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part))).map((all) => all.join(''));
const between = (min, max) => fc.integer({ min, max });
const LETTERS = 'abcdefghijklmnopqrstuvwxyz';

function withLuhn(body) {
  const sum = [...body]
    .reverse()
    .reduce((all, digit, i) => all + (i % 2 ? Number(digit) : ((digit * 2) % 10) + Number(digit > 4)), 0);
  return body + ((10 - (sum % 10)) % 10);
}

function withIbanCheck([country, account]) {
  const number = BigInt([...`${account}${country}00`].map((char) => Number.parseInt(char, 36)).join(''));
  return country + String(98n - (number % 97n)).padStart(2, '0') + account;
}

const inFours = (value, separator) => value.match(/.{1,4}/g).join(separator);
const card = fc
  .oneof(joined('4', digits(14)), joined('5', between(1, 5), digits(13)), joined('6011', digits(11)))
  .map(withLuhn);
const iban = fc
  .oneof(fc.tuple(fc.constant('DE'), digits(18)), fc.tuple(fc.constant('GB'), joined(chars('ABNW', 4), digits(14))))
  .map(withIbanCheck);
const hexGroup = between(0x100, 0xffff).map((value) => value.toString(16));

/** Valid values of each kind. */
export const VALUES = {
  email: joined(
    chars(`${LETTERS}0123é`, 1, 9),
    pick('', '.x', '+1', '_q'),
    pick('@', '%40'),
    chars(LETTERS, 1, 9),
    pick('.com', '.co.uk', '.xn--p1ai'),
  ),
  phone: fc.oneof(
    joined('+', between(20, 99), ' ', digits(3), ' ', digits(3), ' ', digits(3, 4)),
    joined('(', digits(3), pick(') ', ')'), digits(3), '-', digits(4), pick('', 'x12')),
    joined(pick('', '1-', '+1-', '001-'), digits(3), '-', digits(3), '-', digits(4)),
    joined('0', between(10, 99), ' ', digits(4), ' ', digits(4)),
  ),
  card: fc.oneof(
    card,
    fc.tuple(card, pick(' ', '-', '\u00a0')).map((args) => inFours(...args)),
    joined('37', digits(12)).map(withLuhn),
  ),
  ssn: joined(between(100, 665), '-', between(10, 99), '-', between(1000, 9999)),
  iban: fc.oneof(
    iban,
    iban.map((value) => inFours(value, ' ').toLowerCase()),
  ),
  ip: fc.oneof(
    joined(between(1, 255), '.', between(0, 255), '.', between(0, 255), '.', between(0, 255)),
    fc.array(hexGroup, { minLength: 8, maxLength: 8 }).map((groups) => groups.join(':')),
    joined('2001:', hexGroup, '::', hexGroup),
  ),
  secret: joined(pick('ghp_', 'sk-'), chars(`${LETTERS}ABC0123456789`, 36)),
  id: fc.oneof(fc.uuid(), between(2100, 999_999).map(String)),
};

export const WIDE = ['１', '２３４', '－', '＠', '\u00a0', '–', '😀'];

const SAMPLE_WORDS = ['logs.txt', 'tickets.txt'].flatMap(samples).flatMap((line) => unmarked(line).match(/[!-~]+/g));

/** Batches of values, cues and signs run together: the text in which rules meet at their edges. */
export function jumbles(extra = []) {
  const value = fc
    .oneof(...Object.values(VALUES))
    .map((text) => (extra.length > 0 ? text : text.replaceAll('\u00a0', ' ')));
  const piece = fc.oneof(
    { weight: 5, arbitrary: pick(...'  ..--::/@+(),="_\n%<>xa', '::', '%40', '%20', '\\n', ...extra) },
    { weight: 4, arbitrary: digits(1, 5) },
    { weight: 2, arbitrary: value },
    pick('call ', 'phone', 'card ', 'ssn ', 'order ', ' fax', 'password=', 'token: ', '--pass ', 'a://b:'),
    pick('<ID>', '<PHONE>', '.com', 'é', '中'),
    pick(...SAMPLE_WORDS),
  );
  const text = fc.array(piece, { maxLength: 14, size: 'max' }).map((pieces) => pieces.join(''));
  return fc.array(text, { minLength: 1, maxLength: 20, size: 'max' });
}
