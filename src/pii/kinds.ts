/** The kinds that are looked for unless `detect` says otherwise. */
export const DEFAULT_KINDS = ['email', 'phone', 'card', 'ssn', 'iban', 'ip', 'secret', 'id'] as const;

/** The built-in kinds of personal data. A match's kind is its index here; users' rules follow. */
export const KINDS = [...DEFAULT_KINDS, 'person', 'address', 'handle', 'mac'] as const;
export type Kind = (typeof KINDS)[number];

/** What checks and the scan of unmasked columns look for by default. `id` would flag every long number. */
export const CHECKED_KINDS = DEFAULT_KINDS.filter((kind) => kind !== 'id');

export const DEFAULT_PERSON_THRESHOLD = 0.3;

export const kindsOf = (detect: Kind[] | 'all'): Kind[] => (detect === 'all' ? [...KINDS] : detect);

/** Counted beside the kinds, for a warning: a row that ends with a private key's first line. No rule can have this name. */
export const CUT_KEY = 'cut key';
