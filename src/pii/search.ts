import { TOKEN_BYTES } from './ascii';
import * as Clue from './clues';
import { KINDS, type Kind } from './kinds';
import { findCard } from './kinds/card';
import { findEmail } from './kinds/email';
import { findIban } from './kinds/iban';
import { findDigitRun, findUuid } from './kinds/id';
import { findIpv4 } from './kinds/ipv4';
import { findIpv6 } from './kinds/ipv6';
import { findPhone } from './kinds/phone';
import { findPrivateKey, findToken } from './kinds/secret-tokens';
import { findAssignedSecret, findOptionSecret } from './kinds/secret-values';
import { findSsn } from './kinds/ssn';
import type { Masks } from './masks';
import { Spans } from './spans';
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
  ],
  [
    ['card', Clue.MANY_DIGITS, findCard],
    ['ssn', Clue.MANY_DIGITS, findSsn],
    ['phone', Clue.MANY_DIGITS, findPhone],
  ],
  [['id', Clue.UUID_HYPHEN, findUuid]],
  [['id', Clue.DIGIT_RUN, findDigitRun]],
];

interface Tier {
  clues: number;
  finders: { kind: number; clue: number; find: Finder }[];
}

/** Adds the matches in `bytes[start .. end)`, which has the clue `WIDE_FORM`, to `found`. */
export type WideSearch = (bytes: Uint8Array, start: number, end: number, found: Spans) => void;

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
  readonly #searchWide: WideSearch | undefined;
  readonly #text = new Stretch();
  /** Matches whose gaps are still being searched, as a stack. */
  readonly #pending = new Spans();
  #bytes: Uint8Array = new Uint8Array(0);
  #clues: Int32Array = new Int32Array(0);
  #found = new Spans();
  #next = 0;
  #row = 0;

  constructor(kinds: readonly Kind[], masks: Masks, searchWide?: WideSearch) {
    this.#searchWide = searchWide;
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

  /** The place of the first clue that no search has passed. */
  get nextClue(): number {
    return this.#next < this.#clues.length ? this.#clues[this.#next] : 0x7fffffff;
  }

  /** Searches `[start .. end)` of `row`, after all that was searched before. It is `cut` if a match ends at `start`. */
  run(row: number, start: number, end: number, cut: boolean): void {
    while (this.nextClue < start) this.#next += 2;
    const from = this.#next;
    while (this.nextClue < end) this.#next += 2;
    this.#row = row;
    this.#search(start, end, from, this.#next, cut ? KINDS.length : NONE, 0, RESTARTS);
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
    if (pending.count === base && present & Clue.WIDE_FORM && this.#searchWide) {
      if (restarts >= 0) this.#searchWide(this.#bytes, start, end, pending);
      tier = this.#tiers.length;
    }
    for (; tier < this.#tiers.length && pending.count === base; tier++) {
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
      if (clues & clue && find(text, at) && text.matchStart >= free) return this.#keep(kind);
    }
    return free;
  }

  #keep(kind: number): number {
    const text = this.#text;
    this.#pending.add(this.#row, kind, text.matchStart, text.matchEnd);
    text.phoneEnd = kind === PHONE ? text.matchEnd : -1;
    return text.matchEnd;
  }
}
