import { literal } from '../../../duckdb/sql';
import { type Carrier, kernelFunction } from '../kernels/carriers';
import type { KernelName } from '../kernels/kernel-table';
import { isFloating, isNested, isTimestamp, type Type } from '../model/types';
import { Value } from '../model/value';

function carrierOf(type: Type): Carrier {
  if (type.kind === 'string' || type.kind === 'decimal' || isNested(type)) return 'VARCHAR';
  return type.kind === 'binary' ? 'BLOB' : isFloating(type) ? 'DOUBLE' : 'BIGINT';
}

/** A call of TypeScript, for what DuckDB's SQL cannot say exactly. With `?` it gives null where it would fail. */
export function kernel(type: Type, name: KernelName | `${KernelName}?`, ...args: (Value | string | number)[]): Value {
  const call = `${kernelFunction(carrierOf(type))}(${[literal(name), ...args].join(', ')})`;
  if (type.kind === 'date') return new Value(type, `DATE '1970-01-01' + CAST(${call} AS INTEGER)`);
  if (isTimestamp(type)) return new Value(type, `make_timestamp(${call})`);
  return new Value(type, isNested(type) ? `CAST(${call} AS JSON)` : call);
}

/** A type as an argument of a kernel. */
export const typeArgument = (type: Type): string => literal(JSON.stringify(type));
