import { INTERNAL_PREFIX } from '../../../columns';

/** The DuckDB types in which kernels give their results. There is one SQL function for each. */
export const CARRIERS = ['VARCHAR', 'BLOB', 'DOUBLE', 'BIGINT'] as const;
export type Carrier = (typeof CARRIERS)[number];

export const kernelFunction = (carrier: Carrier): string => `${INTERNAL_PREFIX}spark_${carrier.toLowerCase()}`;
