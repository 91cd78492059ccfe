import { BLANKS, byteSet, DIGITS, isDigit, isLetter, LETTERS } from './ascii';
import type { Stretch } from './stretch';
import { WordTable, wordStart } from './word-table';

/** What a word says of a number near it. */
export type Cue =
  | 'none'
  /** Names a phone. */
  | 'phone'
  /** Something done by phone. */
  | 'call'
  /** Labels a phone in an address book, and much else elsewhere. */
  | 'place'
  | 'card'
  | 'ssn'
  /** Has numbers that can be written like any personal one. */
  | 'goods'
  /** Has long, plain numbers in logs. */
  | 'machine'
  /** Has a number that is no phone's, but may be a card's. */
  | 'record';

const WORDS = new WordTable<Cue | 'filler' | 'number' | 'owner'>([
  [
    'phone',
    `phone phones telephone tel ph phonenumber mobile mob cell cellphone cellular fax telefax facsimile whatsapp hotline
     helpline landline tollfree msisdn telefon telefono teléfono téléphone tél telefone telefoon telefonnummer rufnummer
     handy mobil mobiel móvil movil celular cellulare telemóvil telemóvel tlf tfn puh puhelin gsm тел телефон телефону
     моб τηλ 电话 電話 手机 手機 携帯 传真 전화`,
  ],
  [
    'call',
    `call calls called calling caller callback dial dialed dialled dialing ring rang phoned reach reached reachable
     contact contacts contacted text texted txt sms voicemail answer answers answered answering llame llamar llámame
     appelez appeler anrufen erreichbar ligue chiama chiamare bel звоните 致电 联系 連絡`,
  ],
  ['place', 'office home work desk direct daytime evening reception message messages'],
  [
    'card',
    `card cards cc ccn pan credit debit creditcard cardnumber cardno visa mastercard amex maestro diners jcb unionpay
     tarjeta carte karte kreditkarte kartennummer carta cartão карта карты 卡号 用卡 行卡`,
  ],
  ['ssn', 'ssn ssns ss social itin tin taxpayer'],
  [
    'goods',
    `order invoice serial part sku tracking shipment isbn issn ean upc gtin imei model item patent version build
     license licence doi`,
  ],
  [
    'machine',
    `id ids pid uid tid uuid session sessionid trace span job task attempt thread block blk size length len offset
     bytes port ts timestamp time epoch seq sequence count total sum hash checksum crc seed nonce inode zxid address addr
     duration elapsed latency`,
  ],
  ['record', 'account acct transaction txn ref reference ticket case issue policy code zip passport error pin room'],
  ['number', 'number numbers num no nr nummer numéro número numero номер 号码 番号 번호'],
  ['owner', 'my your his her our their'],
  [
    'filler',
    `a an the this that is was are at on to via by or and me us him them you back now today please anytime directly
     again free toll registered new current primary secondary main s up out from al au le de es est ist unter op`,
  ],
]);

/** How far a cue may stand from its number: in bytes, and in words that say nothing of it. */
const REACH = 56;
const MAX_OTHER_WORDS = 3;

/** The last result of `cueBefore`. */
const nearest = { cue: 'none' as Cue, direct: false, end: 0 };

function found(cue: Cue, otherWords: number, end: number): typeof nearest {
  nearest.end = end;
  nearest.cue = cue;
  nearest.direct = otherWords === 0;
  return nearest;
}

/**
 * The nearest cue before `start` and where its word ends. It is `direct` if only words such as "me at" stand between.
 * The result is good until the next call.
 */
export function cueBefore(text: Stretch, start: number): Readonly<typeof nearest> {
  const limit = Math.max(text.start, start - REACH);
  let otherWords = 0;
  let sawNumber = false;
  for (let end = start; end > limit && otherWords <= MAX_OTHER_WORDS; ) {
    if (text.escapeSize(end - 3) === 3) end -= 3;
    else if (text.escapeSize(end - 2) === 2) end -= 2;
    // Another number has used up any cue before it. One digit may only count phones, as in "phone2".
    else if (isDigit(text.at(end - 1)) && text.skipBack(DIGITS, end, 2) === end - 2) break;
    else {
      const from = wordStart(text, end);
      // Scripts without spaces have three bytes a character, and their cues are two characters long.
      const unspaced = from === end && text.at(end - 3) >= 0xe3 && text.at(end - 6) >= 0xe3;
      if (from === end && !unspaced) {
        end--;
        continue;
      }
      const meaning = WORDS.get(text, unspaced ? end - 6 : text.afterEscape(from), end);
      if (meaning === 'number') sawNumber = true;
      else if (meaning === 'owner' && sawNumber) return found('call', otherWords, end);
      else if (meaning === undefined) otherWords += unspaced ? 0 : 1;
      else if (meaning !== 'filler' && meaning !== 'owner') return found(meaning, otherWords, end);
      end = unspaced ? end - 3 : from;
    }
  }
  return found('none', 1, start);
}

const BEFORE_LABEL = byteSet(/[ \t(-]/);

/** The cue in a label that follows a number, as in "… (mobile)". A word that a sentence goes on from is no label. */
export function labelAfter(text: Stretch, end: number): Cue {
  const from = text.skip(BEFORE_LABEL, end, 3);
  const to = text.skip(LETTERS, from, 12);
  const meaning = WORDS.get(text, from, to);
  const goesOn = isLetter(text.at(text.skip(BLANKS, to, 1)));
  return !goesOn && (meaning === 'phone' || meaning === 'place') ? meaning : 'none';
}
