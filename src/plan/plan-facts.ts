import type { Plan } from './plan';

/** The steps whose result for a row depends on the other rows of its key, such as "step 2 (group)". */
export function keyedSteps({ stages }: Plan): string[] {
  const keyed = stages.flatMap(({ operations }) => operations.filter((operation) => 'keys' in operation));
  return [...new Set(keyed.map(({ label }) => label))];
}

/** Whether each task of the last stage has just the rows of the input's partition of the same number. */
export const keepsPartitions = ({ stages }: Plan): boolean => stages.every(({ shuffle }) => !shuffle);
