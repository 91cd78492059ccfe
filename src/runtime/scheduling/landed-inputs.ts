import { SpecError } from '../../errors';
import { isS3, joinPath } from '../../storage/paths';
import { storageFor } from '../../storage/storage-for';

/** An input whose upstream job has finished. */
export interface Landed {
  /** The pattern with its folders filled in. */
  input: string;
  /** What `{date}` matched. */
  date?: string;
  /** Changes when `_SUCCESS` is written again. */
  version: string;
}

type Match = { path: string; date?: string };

const WILD = /\{date\}|[*?]/;
const literal = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** A folder's `{date}`: undefined if the name does not fit, null if it fits but there is no date yet. */
function matchName(segment: string, name: string, date: string | undefined): string | null | undefined {
  if (/^[_.]/.test(name) && !/^[_.]/.test(segment)) return undefined;
  let captured = false;
  const source = segment.replace(/\{date\}|[\s\S]/g, (part) => {
    if (part === '*' || part === '?') return part === '*' ? '.*' : '.';
    if (part !== '{date}') return literal(part);
    if (date !== undefined) return literal(date);
    if (captured) return '\\1';
    captured = true;
    return '(.+)';
  });
  const found = new RegExp(`^${source}$`, 's').exec(name);
  return found ? (date ?? found[1] ?? null) : undefined;
}

/**
 * The folders that fit a pattern and hold `_SUCCESS`, in name order. A pattern may hold `{date}`, `*` and `?`. Where its
 * last part names files, as in `landing/{date}/*.csv`, the marker is looked for beside them.
 */
export async function landedInputs(pattern: string): Promise<Landed[]> {
  const storage = await storageFor(pattern);
  const [, root, rest] = (isS3(pattern) ? /^(s3:\/\/[^/]*)(.*)$/s : /^([^\\/]*[\\/])(.*)$/s).exec(pattern) as string[];
  const segments = rest.split(process.platform === 'win32' ? /[\\/]/ : '/').filter(Boolean);
  if (WILD.test(root) || rest.includes('**')) {
    throw new SpecError(
      'invalid_option',
      `Cannot watch ${pattern}: use {date}, * and ? below a bucket or folder, but not **.`,
    );
  }

  const landed: Landed[] = [];
  async function offer(folder: string, { path: input, date }: Match): Promise<void> {
    const marker = await storage.stat(joinPath(folder, '_SUCCESS'));
    if (marker) landed.push({ input, date, version: `${marker.version} ${marker.modified}` });
  }

  async function walk({ path, date }: Match, [segment, ...below]: string[]): Promise<void> {
    if (segment === undefined) return offer(path, { path, date });
    const whole = joinPath(path, segment);
    if (!WILD.test(segment)) {
      if (below.length === 0 && (await storage.stat(whole))) return offer(path, { path: whole, date });
      return walk({ path: whole, date }, below);
    }
    const { files, folders } = await storage.children(path);
    const fitting = (names: string[]) =>
      names.flatMap((name) => {
        const found = matchName(segment, name, date);
        return found === undefined ? [] : [{ path: joinPath(path, name), date: found ?? undefined }];
      });
    for (const folder of fitting(folders)) await walk(folder, below);
    if (below.length > 0) return;
    for (const day of new Set(fitting(files).map((file) => file.date))) {
      await offer(path, { path: whole.replaceAll('{date}', () => day ?? ''), date: day });
    }
  }

  await walk({ path: root }, segments);
  return landed;
}
