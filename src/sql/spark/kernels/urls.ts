import { isIPv4, isIPv6 } from 'node:net';
import { failRow } from '../model/failures';
import { patternKernels } from './patterns';

/** Whether a part has only what `java.net.URI` allows there: the unreserved, escapes, visible non-ASCII, and `more`. */
function allowing(more: string): (part: string | undefined) => boolean {
  const wrong = new RegExp(`[^\\w\\-!.~'()*%${more}\\xa1-\\u{10ffff}]|\\p{Z}|%(?![\\da-fA-F]{2})`, 'u');
  return (part) => !wrong.test(part ?? '');
}
const [isText, isPath, isRegistry, isUser] = [';/?:@&=+$,[\\]', ':@&=+$,;/', '$,;:@&=+', ';:&=+$,'].map(allowing);

function isHost(host: string): boolean {
  if (host[0] === '[') return isIPv6(host.slice(1, -1));
  const labels = host.replace(/\.$/, '').split('.');
  const named = labels.every((label) => /^[a-z\d-]+$/i.test(label) && !/^-|-$/.test(label));
  return (
    isIPv4(host.replace(/\b0+(?=\d)/g, '')) ||
    (named && (labels.length === 1 || /^[a-z]/i.test(labels[labels.length - 1])))
  );
}

/** A URL's parts by Spark's names for them, as Java reads it. */
function partsOf(url: string): Record<string, string | undefined> {
  const [, PROTOCOL, rest, REF] = /^(?:([^:/?#]*):)?([^#]*)(?:#(.*))?$/s.exec(url) as (string | undefined)[];
  if (!isText(REF) || (PROTOCOL !== undefined && (!/^[a-z][a-z\d+.-]*$/i.test(PROTOCOL) || !rest))) failRow('argument');
  if (PROTOCOL && rest?.[0] !== '/') return isText(rest) ? { PROTOCOL, REF } : failRow('argument');
  const [, authority, PATH, QUERY] = /^(?:\/\/([^/?]*))?([^?]*)(?:\?(.*))?$/s.exec(rest ?? '') as (
    | string
    | undefined
  )[];
  const [, user, host, port] = /^(?:([^@]*)@)?(\[[^\]]*\]|[^:]*)(?::(\d*))?$/.exec(authority ?? '') ?? [];
  const server = host !== undefined && isHost(host) && isUser(user) && Number(port ?? 0) < 2 ** 31;
  if (!isPath(PATH) || !isText(QUERY) || !(server || isRegistry(authority)) || (rest === '//' && REF === undefined))
    failRow('argument');
  const FILE = QUERY === undefined ? PATH : `${PATH}?${QUERY}`;
  return {
    PROTOCOL,
    REF,
    PATH,
    QUERY,
    FILE,
    AUTHORITY: authority || undefined,
    ...(server && { HOST: host, USERINFO: user }),
  };
}

export const urlKernels = {
  parse_url(url: string, part: string, key?: string) {
    if (key !== undefined && part !== 'QUERY') return null;
    const parts = partsOf(url);
    const found = Object.hasOwn(parts, part) ? parts[part] : undefined;
    if (found === undefined || key === undefined) return found ?? null;
    // Spark reads the key as a pattern.
    if (/^[\w%-]*$/.test(key))
      return (
        found
          .split('&')
          .find((pair) => pair.startsWith(`${key}=`))
          ?.slice(key.length + 1) ?? null
      );
    const pattern = `(&|^)${key}=([^&]*)`;
    return patternKernels.rlike(found, pattern) ? patternKernels.regexp_extract(found, pattern, 2) : null;
  },
  url_encode: (text: string) =>
    encodeURIComponent(text).replace(/[!'()~]|%20/g, (found) =>
      found === '%20' ? '+' : `%${found.charCodeAt(0).toString(16).toUpperCase()}`,
    ),
  url_decode(text: string) {
    if (/%(?![\da-f]{2})/i.test(text)) failRow('argument');
    return text
      .replaceAll('+', ' ')
      .replace(/(?:%..)+/g, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
  },
};
