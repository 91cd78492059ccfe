import { byteKernels } from './bytes';
import { castKernels } from './casts';
import { datetimeKernels } from './datetimes';
import { decimalKernels } from './decimals';
import { formatKernels } from './format-string';
import { hashKernels } from './hashes';
import { jsonPathKernels } from './json-paths';
import { jsonValueKernels } from './json-values';
import type { Kernel } from './kernel';
import { numberFormatKernels } from './number-formats';
import { numberKernels } from './numbers';
import { patternKernels } from './patterns';
import { stringKernels } from './strings';
import { urlKernels } from './urls';

/** Each gives null, without being called, if one of its arguments is null. */
export const KERNELS = {
  ...byteKernels,
  ...castKernels,
  ...datetimeKernels,
  ...decimalKernels,
  ...formatKernels,
  ...hashKernels,
  ...jsonPathKernels,
  ...jsonValueKernels,
  ...numberFormatKernels,
  ...numberKernels,
  ...patternKernels,
  ...stringKernels,
  ...urlKernels,
} satisfies Record<string, Kernel>;

export type KernelName = keyof typeof KERNELS;
