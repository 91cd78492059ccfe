import { WordTable } from '../word-table';

/** A kind of street that is little else. */
export const STREET = 1;
/** A kind of street that is an everyday word too. */
export const PLACE = 2;
/** A road that has a number for its name. */
export const HIGHWAY = 4;
export const DIRECTION = 8;
export const UNIT = 16;
export const BOX = 32;
/** May stand inside the name of a street or a town. */
export const LINK = 64;
/** Is in no address. */
export const PROSE = 128;
/** Makes the number before it a quantity. */
export const MEASURE = 256;
export const STATE = 512;
/** Starts a state's or a country's name of several words. */
export const NAME_START = 1024;
export const COUNTRY = 2048;
/** A point after it need not end the sentence. */
export const SHORT = 4096;
/** Often comes just before an address. */
export const CUE = 8192;
export const BUILDING = 16384;
/** A state's meaning also holds the first digit of its ZIP codes, shifted left by this. */
export const ZONE_SHIFT = 16;

/** States and territories by the first digit of their ZIP codes. Of a longer name, this is the last word. */
const ZONES = [
  'ct ma me nh nj pr ri vt vi connecticut massachusetts maine hampshire jersey rico island vermont',
  'de ny pa delaware york pennsylvania',
  'dc md nc sc va wv columbia maryland carolina virginia',
  'al fl ga ms tn alabama florida georgia mississippi tennessee fla',
  'in ky mi oh indiana kentucky michigan ohio',
  'ia mn mt nd sd wi iowa minnesota montana dakota wisconsin',
  'il ks mo ne illinois kansas missouri nebraska',
  'ar la ok tx arkansas louisiana oklahoma texas',
  'az co id nm nv ut wy arizona colorado idaho mexico nevada utah wyoming',
  'ak ca gu hi or wa alaska california guam hawaii oregon washington calif',
];

const LISTS: [meaning: number, words: string][] = [
  [
    STREET,
    `street st str road rd avenue ave av avenida boulevard blvd parkway pkwy pky highway hwy freeway fwy expressway expy
     turnpike tpke terrace crescent cres mews broadway causeway ln cir trl`,
  ],
  [
    PLACE,
    `drive dr lane way wy court ct place pl circle square sq trail ter terr plaza plz pike alley loop row close grove
     gardens gdns walk hill park green parade path pass run ridge cove cv crossing xing point pt bend heights rise view
     vale quay wharf yard gate approach embankment esplanade promenade circus commons common center centre ctr trace
     landing bypass meadows`,
  ],
  [HIGHWAY, 'highway hwy route rte rt road rd interstate fm cr sr'],
  [DIRECTION, 'n s e w ne nw se sw north south east west northeast northwest southeast southwest'],
  [
    UNIT,
    `apartment apt suite ste unit flat floor fl flr room rm building bldg lot pmb dept space spc trlr penthouse no #
     lockbox`,
  ],
  [BOX, 'box pob pobox drawer'],
  [LINK, 'of the and upon on under le de del la by next'],
  [
    PROSE,
    `a an at in to from for with is are was were be been has have had will would can could should it its this that these
     those i we you he she they my our your his her their or but if as so not than then when where which who what about
     before after since until into per out up off down over through across along near more other each every all any
     some only just also please thanks thank regards tel phone fax email call today tomorrow yesterday last ago am pm
     monday tuesday wednesday thursday friday saturday sunday me do does did get got`,
  ],
  [
    MEASURE,
    `gb tb mb kb gig hard flash usb disk disc dvd cd ssd wheel speed second seconds sec minute minutes min mins hour hours
     hr hrs day days week weeks month months year years mile miles km meter meters metre metres feet foot ft inch yards
     block blocks percent star stars times people best top easy supreme million billion bed bedroom lane lanes way ways
     cars x january february july september october november december jan feb sep sept oct nov dec`,
  ],
  [NAME_START, 'new north south west rhode puerto district united great northern'],
  [COUNTRY, 'usa uk england scotland wales states kingdom britain ireland'],
  [
    SHORT,
    `st str rd ave av blvd pkwy pky hwy fwy expy tpke cres ln cir trl dr ct pl sq ter terr plz pt pk ctr rte rt ne nw se
     sw apt ste fl flr rm bldg dept no so mt ft jr sr fla calif`,
  ],
  [CUE, 'at to address addr from on is'],
  [BUILDING, 'house cottage farm lodge hall manor barn building court centre tower'],
  ...ZONES.map((states, zone): [number, string] => [STATE | (zone << ZONE_SHIFT), states]),
];

const meanings = new Map<string, number>();
for (const [meaning, words] of LISTS) {
  for (const word of words.split(/\s+/)) meanings.set(word, (meanings.get(word) ?? 0) | meaning);
}

/** All the meanings of each word, as bits. */
export const WORDS = new WordTable([...meanings].map(([word, meaning]) => [meaning, word]));
