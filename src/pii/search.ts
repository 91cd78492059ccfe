import { findAddress } from './address/address';
import { TOKEN_BYTES } from './ascii';
import * as Clue from './clues';
import { KINDS, type Kind } from './kinds';
import { findCard } from './kinds/card';
import { findEmail } from './kinds/email';
import { findAccount, findMention } from './kinds/handle';
import { findIban } from './kinds/iban';
import { findDigitRun, findUuid } from './kinds/id';
import { findIpInHost } from './kinds/ip-host';
import { findIpv4 } from './kinds/ipv4';
import { findIpv6 } from './kinds/ipv6';
import { findMac } from './kinds/mac';
import { findPhone } from './kinds/phone';
import { findPrivateKey, findToken } from './kinds/secret-tokens';
import { findAssignedSecret, findOptionSecret } from './kinds/secret-values';
import { findSsn } from './kinds/ssn';
import type { Masks } from './masks';
import { Spans } from './spans';
import type { Decoder } from './spelling/plain-copy';
import { ESCAPES, URL_ENCODING } from './spelling/plain-text';
import { type Finder, Stretch } from './stretch';

/** Each tier claims what it can before the next looks at what is left. Within a tier, the leftmost clue goes first. */
const TIERS: [kind: Kind, clue: number, find: Finder][][] = [
  [['secret', Clue.DASHES, findPrivateKey]],
  [
    ['secret', Clue.ASSIGNMENT, findAssignedSecret],
    ['secret', Clue.DASHES, findOptionSecret],
    ['secret', Clue.LONG_TOKEN, findToken],
  ],
  [['email', Clue.AT_SIGN, findEmail]],
  [
    ['iban', Clue.CHECK_DIGITS, findIban],
    ['ip', Clue.HEX_COLON, findIpv6],
    ['ip', Clue.DOTTED_DIGITS, findIpv4],
    ['ip', Clue.DOTTED_DIGITS, findIpInHost],
    ['mac', Clue.HEX_COLON | Clue.HEX_GROUPS, findMac],
  ],
  [
    ['card', Clue.MANY_DIGITS, findCard],
    ['ssn', Clue.MANY_DIGITS, findSsn],
    ['phone', Clue.MANY_DIGITS, findPhone],
  ],
  [
    ['handle', Clue.AT_SIGN, findMention],
    ['handle', Clue.ACCOUNT_WORD, findAccount],
  ],
  [['id', Clue.UUID_HYPHEN, findUuid]],
  [['address', Clue.NUMBER_START, findAddress]],
  [['id', Clue.DIGIT_RUN, findDigitRun]],
];
/** Secrets are looked for before a URL is decoded, as the `%20` or `%26` in a password would end it too soon. */
const DECODINGS = [
  { tier: 0, clue: Clue.ESCAPED, decoder: ESCAPES },
  { tier: 2, clue: Clue.URL_ENCODED, decoder: URL_ENCODING },
];
const DECODED_CLUES = Clue.ESCAPED | Clue.URL_ENCODED;

interface Tier {
  clues: number;
  finders: { kind: number; clue: number; find: Finder }[];
}

/** Adds to `found` the matches in `bytes[start .. end)` as `decoder` reads it. False if it holds nothing to decode. */
export type DecodedSearch = (decoder: Decoder, bytes: Uint8Array, start: number, end: number, found: Spans) => boolean;

const PHONE = KINDS.indexOf('phone');
const NONE = -1;
/** Clues about how a run starts, which the scan cannot have given where a match has cut the run. */
const CUT_CLUES = Clue.LONG_TOKEN | Clue.MANY_DIGITS | Clue.DOTTED_DIGITS | Clue.DIGIT_RUN;
/** How often the first tier may be returned to. Text needs one or two; the limit keeps any text's time linear. */
const RESTARTS = 8;

/**
 * Finds the built-in kinds at a row's clues. What lies between two matches is searched again by itself, just as it
 * would be if the masked text were sanitized once more: that is why a second pass finds nothing new.
 */
export class Search {
  readonly #tiers: Tier[];
  readonly #masks: Masks;
  readonly #searchDecoded: DecodedSearch | undefined;
  readonly #text = new Stretch();
  /** Matches whose gaps are still being searched, as a stack. */
  readonly #pending = new Spans();
  #bytes: Uint8Array = new Uint8Array(0);
  #clues: Int32Array = new Int32Array(0);
  #found = new Spans();
  #first = 0;
  #next = 0;
  #row = 0;

  constructor(kinds: readonly Kind[], masks: Masks, searchDecoded?: DecodedSearch) {
    this.#searchDecoded = searchDecoded;
    this.#masks = masks;
    this.#tiers = TIERS.map((tier) => tier.filter(([kind]) => kinds.includes(kind))).map((tier) => ({
      clues: tier.reduce((all, [, clue]) => all | clue, 0),
      finders: tier.map(([kind, clue, find]) => ({ kind: KINDS.indexOf(kind), clue, find })),
    }));
  }

  /** `clues` is pairs of a place in `bytes` and its clues. Matches go to `found`; so do masks, with `~kind`. */
  use(bytes: Uint8Array, clues: Int32Array, found: Spans): void {
    this.#bytes = bytes;
    this.#clues = clues;
    this.#next = 0;
    this.#found = found;
  }

  /** Whether the clues that the last `run` passed say that its text may hold something to decode. */
  get mayBeEscaped(): boolean {
    for (let i = this.#first; i < this.#next; i += 2) if (this.#clues[i + 1] & DECODED_CLUES) return true;
    return false;
  }

  /** The place of the first clue that no search has passed. */
  get nextClue(): number {
    return this.#next < this.#clues.length ? this.#clues[this.#next] : 0x7fffffff;
  }

  /** Searches `[start .. end)` of `row`, after all that was searched before. It is `cut` if a match ends at `start`. */
  run(row: number, start: number, end: number, cut: boolean): void {
    while (this.nextClue < start) this.#next += 2;
    this.#first = this.#next;
    while (this.nextClue < end) this.#next += 2;
    this.#row = row;
    this.#search(start, end, this.#first, this.#next, cut ? KINDS.length : NONE, 0, RESTARTS);
  }

  /** The clues are `[from .. to)`, and `previous` is the kind of the match that ends at `start`. */
  #search(
    start: number,
    end: number,
    from: number,
    to: number,
    previous: number,
    firstTier: number,
    restarts: number,
  ): void {
    const clues = this.#clues;
    const pending = this.#pending;
    const cutClues = previous !== NONE && start < end && TOKEN_BYTES[this.#bytes[start]] === 1 ? CUT_CLUES : 0;
    let present = cutClues;
    for (let i = from; i < to; i += 2) present |= clues[i + 1];
    if (present === 0) return;

    const base = pending.count;
    const text = this.#text;
    text.reset(this.#bytes, start, end);
    if (present & Clue.MASK_START) this.#keepMasks(from, to);
    let tier = firstTier;
    for (; tier < this.#tiers.length && pending.count === base; tier++) {
      if (present & DECODED_CLUES && this.#decodes(tier, present, start, end)) {
        tier = this.#tiers.length;
        break;
      }
      const current = this.#tiers[tier];
      if ((present & current.clues) === 0) continue;
      text.phoneEnd = previous === PHONE ? start : -1;
      let free = cutClues & current.clues ? this.#try(current, start, cutClues, start) : start;
      for (let i = from; i < to; i += 2) {
        if (clues[i + 1] & current.clues && clues[i] >= free) free = this.#try(current, clues[i], clues[i + 1], free);
      }
    }
    const top = pending.count;
    if (top === base) return;

    const nextTier = restarts > 0 ? 0 : tier;
    let gapStart = start;
    let gapFrom = from;
    let before = previous;
    for (let match = base; match < top; match++) {
      const kind = pending.kinds[match];
      const matchStart = pending.starts[match];
      let gapTo = gapFrom;
      while (gapTo < to && clues[gapTo] < matchStart) gapTo += 2;
      this.#search(gapStart, matchStart, gapFrom, gapTo, before, nextTier, restarts - 1);
      gapStart = pending.ends[match];
      this.#found.add(this.#row, kind, matchStart, gapStart);
      before = kind < 0 ? ~kind : kind;
      for (gapFrom = gapTo; gapFrom < to && clues[gapFrom] < gapStart; ) gapFrom += 2;
    }
    this.#search(gapStart, end, gapFrom, to, before, nextTier, restarts - 1);
    pending.count = base;
  }

  /** Leaves `[start .. end)` to the search of a decoded copy, if it holds anything that is decoded before this tier. */
  #decodes(tier: number, clues: number, start: number, end: number): boolean {
    const decoding = DECODINGS.find((decoding) => decoding.tier === tier && clues & decoding.clue);
    return (decoding && this.#searchDecoded?.(decoding.decoder, this.#bytes, start, end, this.#pending)) ?? false;
  }

  #keepMasks(from: number, to: number): void {
    for (let i = from; i < to; i += 2) {
      const kind = this.#masks.find(this.#text, this.#clues[i]);
      if (kind >= 0) this.#keep(~kind);
    }
  }

  /** Asks a tier's finders about one place. Nothing before `free` may be claimed; returns what is free afterwards. */
  #try({ finders }: Tier, at: number, clues: number, free: number): number {
    const text = this.#text;
    for (let i = 0; i < finders.length; i++) {
      const { kind, clue, find } = finders[i];
      if (!(clues & clue && find(text, at))) continue;
      if (text.matchStart >= free) return this.#keep(kind);
      text.further.length = 0;
    }
    return free;
  }

  #keep(kind: number): number {
    const text = this.#text;
    this.#pending.add(this.#row, kind, text.matchStart, text.matchEnd);
    const { further } = text;
    if (further.length > 0) {
      for (let i = 0; i < further.length; i += 2) this.#pending.add(this.#row, kind, further[i], further[i + 1]);
      text.matchEnd = further[further.length - 1];
      further.length = 0;
    }
    text.phoneEnd = kind === PHONE ? text.matchEnd : -1;
    return text.matchEnd;
  }
}
