import { z } from 'zod';
import type { Texts } from '../../text/batch/batch';
import { rowStep } from '../kernel-step';

export const NO_PII = 'no_pii';

/** The kernel of the `no_pii` check; specs cannot name it as a step. */
export const noPii = rowStep({
  summary: 'Whether a text holds personal data',
  options: z.strictObject({}),
  columns: () => ({ reads: [{ name: 'text', kind: 'text' }], writes: [{ name: 'found', kind: 'boolean' }] }),
  async open() {
    const { containsPii } = await import('../../pii/contains-pii');
    return ([texts]) => [{ kind: 'boolean', count: texts.count, valid: null, values: containsPii(texts as Texts) }];
  },
});
