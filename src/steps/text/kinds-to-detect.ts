import { z } from 'zod';
import { KINDS } from '../../pii/kinds';

export const kindsToDetect = z
  .union([z.array(z.enum(KINDS)), z.literal('all')])
  .describe('The built-in kinds to look for, or all');
