/** The built-in kinds of personal data. A match's kind is its index here; users' rules follow. */
export const KINDS = ['email', 'phone', 'card', 'ssn', 'iban', 'ip', 'secret', 'id'] as const;
export type Kind = (typeof KINDS)[number];
