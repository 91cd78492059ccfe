import { z } from 'zod';
import { CHECKED_KINDS, kindsOf } from '../../pii/kinds';
import type { Texts } from '../../text/batch/batch';
import { rowStep } from '../kernel-step';
import { kindsToDetect } from './kinds-to-detect';

export const NO_PII = 'no_pii';

/** The kernel of the `no_pii` check; specs cannot name it as a step. */
export const noPii = rowStep({
  summary: 'Whether a text holds personal data',
  options: z.strictObject({ detect: kindsToDetect.optional() }),
  columns: () => ({ reads: [{ name: 'text', kind: 'text' }], writes: [{ name: 'found', kind: 'boolean' }] }),
  async open({ detect = CHECKED_KINDS }) {
    const { piiFlagger } = await import('../../pii/contains-pii');
    const containsPii = piiFlagger(kindsOf(detect));
    return ([texts]) => [{ kind: 'boolean', count: texts.count, valid: null, values: containsPii(texts as Texts) }];
  },
});
