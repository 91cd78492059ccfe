import { BACKSLASH, BLANKS, byteSet, isAlphanumeric, POINT, TOKEN_BYTES } from '../ascii';
import type { Finder, Stretch } from '../stretch';

// Secrets that are known by their own form.

/** How the keys of well-known services start, and the fewest characters that follow. */
const PREFIXES: [prefixes: string, least: number][] = [
  ['AIza GOCSPX-', 24], // Google
  ['ghp_ gho_ ghu_ ghs_ ghr_ github_pat_ glpat- gldt- glrt-', 20], // GitHub, GitLab
  ['xoxb- xoxp- xoxa- xoxr- xoxs- xoxe- xapp-', 12], // Slack
  ['sk_live_ sk_test_ rk_live_ rk_test_ whsec_', 12], // Stripe
  ['sk- hf_ gsk_ r8_', 20], // OpenAI, Anthropic, Hugging Face, Groq, Replicate
  ['npm_ pypi- dckr_pat_ rubygems_', 24],
  ['dapi dop_v1_ shpat_ shpss_ sq0atp- sq0csp- glsa_ lin_api_ sbp_ ATATT AGE-SECRET-KEY-', 22],
];
const AWS_PREFIXES = ['akia', 'asia', 'abia', 'acca'];
/** Keys in parts with points between them, by what stands before the long part: SendGrid, Google OAuth and Vault. */
const DOTTED_PREFIXES = ['sg.', 'ya29.', 'hvs.'];

const BY_FIRST_BYTE = Array.from({ length: 128 }, (): { prefix: Uint8Array; least: number }[] => []);
for (const [prefixes, least] of PREFIXES) {
  for (const prefix of prefixes.split(' '))
    BY_FIRST_BYTE[prefix.charCodeAt(0)].push({ prefix: Buffer.from(prefix), least });
}

const CAPITALS = byteSet(/[A-Z]/);
const CAPITALS_AND_DIGITS = byteSet(/[A-Z\d]/);
const BEARER_BYTES = byteSet(/[\w+/=.~-]/);
const LABEL_BYTES = byteSet(/[A-Z\d ]/);
const BASE64 = byteSet(/[A-Za-z\d+/=]/);
const LINE_BREAKS = byteSet(/[ \t\r\n]/);
const SHORTEST = 16;

/** The end of up to `parts` runs of token bytes with points between them. */
function dottedEnd(text: Stretch, start: number, parts: number): number {
  let end = text.skip(TOKEN_BYTES, start);
  for (let part = 1; part < parts && text.at(end) === POINT && TOKEN_BYTES[text.at(end + 1)] === 1; part++) {
    end = text.skip(TOKEN_BYTES, end + 1);
  }
  return end;
}

/** Whether the bytes look random, unlike `sk-learn-compatible-estimators`. */
function looksRandom(text: Stretch, start: number, end: number): boolean {
  let longest = 0;
  for (let at = start, run = 0; at < end; at++) {
    run = isAlphanumeric(text.at(at)) ? run + 1 : 0;
    longest = Math.max(longest, run);
  }
  return longest >= 24 || (longest >= 10 && text.holds(CAPITALS_AND_DIGITS, start, end));
}

function hasKnownPrefix(text: Stretch, start: number, end: number): boolean {
  for (const { prefix, least } of BY_FIRST_BYTE[text.at(start) & 0x7f]) {
    const body = start + prefix.length;
    if (end - body < least || !prefix.every((byte, i) => text.bytes[start + i] === byte)) continue;
    return looksRandom(text, body, end);
  }
  return false;
}

/** A known service's key, a JSON Web Token, or whatever long token follows "Bearer". */
export const findToken: Finder = (text, at) => {
  if (TOKEN_BYTES[text.at(at)] !== 1) return false;
  const first = text.skipBack(TOKEN_BYTES, at);
  const end = text.skip(TOKEN_BYTES, at);
  if (end - first < SHORTEST) return false;
  const start = text.afterEscape(first);
  const capitalsEnd = text.skip(CAPITALS_AND_DIGITS, start, 21);
  if (capitalsEnd === start + 20 && !isAlphanumeric(text.at(capitalsEnd))) {
    if (text.hasAny(AWS_PREFIXES, start)) return text.claim(start, capitalsEnd);
  }
  if (hasKnownPrefix(text, start, end)) return text.claim(start, end);
  if (text.has('eyj', start) && text.at(end) === POINT && text.has('ey', end + 1)) {
    return text.claim(start, dottedEnd(text, start, 3));
  }
  if (text.at(start - 1) === POINT) {
    const prefix = DOTTED_PREFIXES.find((prefix) => text.has(prefix, start - prefix.length));
    if (prefix && text.startsWord(start - prefix.length) && end - start >= 22 && text.holds(CAPITALS, start, end)) {
      return text.claim(start - prefix.length, dottedEnd(text, start, 2));
    }
  }
  if (!text.has('bearer ', start - 7) || !looksRandom(text, start, end)) return false;
  const last = text.skip(BEARER_BYTES, start);
  return text.claim(start, text.at(last - 1) === POINT ? last - 1 : last);
};

/** The end of the lines of Base64 that follow `start`. */
function base64End(text: Stretch, start: number): number {
  for (let end = start; ; ) {
    let line = text.skip(LINE_BREAKS, end, 16);
    while (text.at(line) === BACKSLASH && text.escapeSize(line) === 2) line += 2;
    const lineEnd = text.skip(BASE64, line);
    // Only the last line is short, and no word of a sentence follows it.
    if (lineEnd - line >= SHORTEST) end = lineEnd;
    else return end > start && lineEnd > line && BLANKS[text.at(lineEnd)] === 0 ? lineEnd : end;
  }
}

/** A private key in PEM form, from `-----BEGIN` to its closing line or, if it was cut off, to the end of its Base64. */
export const findPrivateKey: Finder = (text, at) => {
  const start = at - 3;
  if (!text.has('-----begin ', start)) return false;
  const labelEnd = text.skip(LABEL_BYTES, at + 2, 48);
  const isPrivate = text.has('private key', labelEnd - 11) || text.has('private key block', labelEnd - 17);
  if (!isPrivate || !text.has('-----', labelEnd)) return false;
  const body = labelEnd + 5;
  let close = body;
  while (close < text.end && !text.has('-----', close)) close++;
  const closeEnd = text.skip(LABEL_BYTES, close + 5, 48);
  if (text.has('-----end ', close) && text.has('-----', closeEnd)) return text.claim(start, closeEnd + 5);
  const end = base64End(text, body);
  return end > body && text.claim(start, end);
};
