import { homedir } from 'node:os';
import { dirname, join, resolve, sep } from 'node:path';
import { SpecError } from '../errors';

export const isS3 = (path: string): boolean => path.startsWith('s3://');

/** A user's path in the one form that storage takes: absolute, with no trailing slash, `s3a://` as `s3://`. */
export function absolutePath(path: string, base: string): string {
  const scheme = /^([a-z][a-z0-9]+):\/\//i.exec(path)?.[1].toLowerCase();
  const rest = scheme ? path.slice(scheme.length + 3) : path;
  if (scheme === 's3' || scheme === 's3a' || scheme === 's3n') return `s3://${rest.replace(/\/+$/, '')}`;
  if (scheme && scheme !== 'file') {
    throw new SpecError('unsupported_storage', `Cannot use ${path}: a path is local or starts with s3://.`);
  }
  if (rest.startsWith('~/')) return resolve(homedir(), rest.slice(2));
  if (isS3(base) && !scheme && !rest.startsWith('/')) return joinPath(base, rest.replace(/^\.\/|\/+$/g, ''));
  return resolve(base, rest);
}

export function joinPath(folder: string, ...names: string[]): string {
  return isS3(folder) ? [folder, ...names.filter(Boolean)].join('/') : join(folder, ...names);
}

/** The folder above. A root and a bucket are their own parents. */
export function parentPath(path: string): string {
  return isS3(path) ? path.replace(/^(s3:\/\/.+)\/[^/]*$/, '$1') : dirname(path);
}

/** Whether `path` is `folder` or lies below it. */
export function isWithin(path: string, folder: string): boolean {
  const separator = isS3(folder) ? '/' : sep;
  return path === folder || path.startsWith(folder.endsWith(separator) ? folder : folder + separator);
}
