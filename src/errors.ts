/** A place in a spec, such as `['steps', 2, 'tokenize', 'pattern']`. */
export type SpecPath = (string | number)[];

export interface ErrorDetails {
  /** Whether another attempt could succeed: true for a lost connection, false for a missing bucket. */
  retryable?: boolean;
  at?: SpecPath;
  /** The position in the input of the row at fault. Of several tasks' failures, a run reports the first row's. */
  position?: number;
}

/**
 * An error whose message Atlas wrote, and which is therefore safe to show and to store in Temporal's history.
 * The message says what failed, where, and what to do. It never holds a cell's value, and there is no `cause`.
 */
export class AtlasError extends Error {
  override name = 'AtlasError';
  readonly retryable: boolean;
  at: SpecPath | undefined;
  readonly position: number | undefined;

  /** `code` is a stable snake_case name that callers may branch on. */
  constructor(
    readonly code: string,
    message: string,
    details: ErrorDetails = {},
  ) {
    super(message);
    this.retryable = details.retryable ?? false;
    this.at = details.at;
    this.position = details.position;
  }
}

/** A plugin may import another copy of Atlas, whose classes are not these. */
const OWN = Symbol.for('atlas-features.error');
Object.defineProperty(AtlasError.prototype, OWN, { value: true });

/** The call or the spec is wrong, and nothing ran. */
export class SpecError extends AtlasError {
  override name = 'SpecError';
}

/** The input's or the target's columns do not fit the spec, and nothing ran. */
export class SchemaError extends AtlasError {
  override name = 'SchemaError';
}

/** A file is corrupt, or a row broke an expression. */
export class DataError extends AtlasError {
  override name = 'DataError';
}

/** A check failed, or too many rows were rejected. */
export class ValidationError extends AtlasError {
  override name = 'ValidationError';
}

/** An error as plain data, to cross a process or Temporal. */
export interface Failure {
  /** The error's class. */
  name: string;
  code: string;
  message: string;
  retryable: boolean;
  at?: SpecPath;
  position?: number;
}

const SYSTEM_ERRORS: Record<string, string> = {
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EACCES: 'permission was denied',
  EPERM: 'the operation is not permitted',
  EROFS: 'the file system is read-only',
  ENOENT: 'the path does not exist',
  ENOTDIR: 'a part of the path is a file',
  EMFILE: 'too many files are open',
};

/**
 * The one gate that errors pass on their way to a log, a terminal or Temporal. Other libraries' messages quote their
 * input, so only the class, the system's code and path, and the line that threw are kept.
 */
export function toFailure(error: unknown): Failure {
  if (OWN in Object(error)) {
    const { name, code, message, retryable, at, position } = error as AtlasError;
    return { name, code, message, retryable, ...(at && { at }), ...(position && { position }) };
  }
  const { name, code, path, dest, stack, message } = Object(error) as Partial<NodeJS.ErrnoException & { dest: string }>;
  const failure = { name: 'AtlasError', retryable: true };
  if (typeof code === 'string' && /^E[A-Z]+$/.test(code)) {
    const cause = SYSTEM_ERRORS[code] ?? 'the system refused';
    // A copy or a link has two paths, and these are faults of the one that is written.
    const place = (['ENOSPC', 'EDQUOT', 'EROFS'].includes(code) && dest) || path;
    return { ...failure, code: 'io_error', message: `Cannot use ${place ?? 'a file'}: ${cause} (${code}).` };
  }
  const frames = stack?.slice(message ? stack.indexOf(message) + message.length : 0);
  // The lines of a packed file are so long that only the column tells the place.
  const place = frames?.match(/[\w.-]+\.code\.js:\d+:\d+|[\w.-]+\.[cm]?[jt]s:\d+(?=:\d)/)?.[0];
  const what = `An unexpected ${/^\w{1,40}$/.test(name ?? '') ? name : 'error'}${place ? ` at ${place}` : ''}`;
  return { ...failure, code: 'internal', message: `${what}. Its text is withheld, as it may quote the data.` };
}

export function fromFailure({ name, code, message, retryable, at, position }: Failure): AtlasError {
  const classes = { SpecError, SchemaError, DataError, ValidationError };
  const Class = Object.hasOwn(classes, name) ? classes[name as keyof typeof classes] : AtlasError;
  return new Class(code, message, { retryable, at, position });
}
