import { SpecError } from '../../../errors';

/** Why an expression can fail on a row. Only the key passes through DuckDB, so no message can quote a cell. */
const REASONS = {
  zero: 'a division by zero. try_divide and try_mod give null instead',
  overflow: 'a number went out of range. Cast to a wider type, or use try_add, try_multiply or try_cast',
  cast: 'a value could not be cast to the type asked for. try_cast gives null instead',
  index: 'an index is outside its array. get and try_element_at give null instead',
  datetime: 'a date or time is not valid, or does not fit its pattern. try_to_date and try_to_timestamp give null',
  zone: 'a time zone is not known',
  argument: 'a function was given a value that it does not accept',
  pattern: 'a pattern or format in a column is not valid, or is not supported',
  utf8: 'some bytes are not valid UTF-8, which a string must be. make_valid_utf8 replaces them',
  raised: 'raise_error or assert_true stopped it',
  unsupported: 'Atlas cannot be sure of giving what Spark gives for this value',
} as const;

export type Reason = keyof typeof REASONS;

const MARK = 'spark_failure:';

/** What a kernel throws where Spark fails. It is no `Error`, whose stack would make a try_ function slow. */
export class RowFailure {
  readonly message: string;

  constructor(readonly reason: Reason) {
    this.message = MARK + reason;
  }
}

export function failRow(reason: Reason): never {
  throw new RowFailure(reason);
}

/** SQL that fails the query. */
export const failure = (reason: Reason): string => `error('${MARK}${reason}')`;

/** The reason in DuckDB's text of an error, if a Spark expression gave one. */
export function reasonIn(detail: string): string | undefined {
  const key = new RegExp(`Invalid Input Error: ${MARK}(\\w+)`).exec(detail)?.[1] ?? '';
  return Object.hasOwn(REASONS, key) ? REASONS[key as Reason] : undefined;
}

/** Refuses an expression before the run. */
export function refuse(message: string): never {
  throw new SpecError('invalid_expression', message);
}
