import type { Chunks } from './chunks';

export interface Codec {
  name: string;
  extension: RegExp;
  /** Matches the first bytes, in hex. */
  magic: RegExp;
  /** Hadoop writes it with no such bytes, so the extension is enough. */
  bare?: boolean;
  /** A few bytes can stand for gigabytes, so `input.max_expansion` has a default. */
  limited?: boolean;
  load(): Promise<(source: Chunks) => Chunks>;
}

export const CODECS = {
  gzip: {
    name: 'gzip',
    extension: /\.(gz|gzip)$/i,
    magic: /^1f8b/,
    load: async () => (await import('./inflate')).gunzip,
  },
  zstd: {
    name: 'zstd',
    extension: /\.zstd?$/i,
    magic: /^(28b52ffd|5.2a4d18)/,
    load: async () => (await import('./unzstd')).unzstd,
  },
  bzip2: {
    name: 'bzip2',
    extension: /\.(bz2|bzip2)$/i,
    magic: /^425a683[1-9](314159265359|177245385090)/,
    limited: true,
    load: async () => (await import('./bunzip2')).bunzip2,
  },
  snappy: {
    name: 'Snappy',
    extension: /\.(snappy|sz)$/i,
    magic: /^(ff060000734e61507059|82534e4150505900)/,
    bare: true,
    load: async () => (await import('./block-codecs')).unsnappy,
  },
  lz4: {
    name: 'LZ4',
    extension: /\.lz4$/i,
    magic: /^04224d18/,
    bare: true,
    load: async () => (await import('./block-codecs')).unlz4,
  },
  deflate: {
    name: 'deflate',
    extension: /\.(deflate|zlib)$/i,
    magic: /$^/,
    bare: true,
    load: async () => (await import('./inflate')).inflate,
  },
} satisfies Record<string, Codec>;

const ALL: Codec[] = Object.values(CODECS);

/** A guess at how much compression saves, for sizing partitions. */
export const PACKING_RATIO = 4;

/** How many of a file's first bytes tell its codec. */
export const MAGIC_BYTES = 10;

export const codecByName = (path: string): Codec | undefined => ALL.find(({ extension }) => extension.test(path));

export function codecByContent(head: Buffer): Codec | undefined {
  const start = head.toString('hex', 0, MAGIC_BYTES);
  return head.length ? ALL.find(({ magic }) => magic.test(start)) : undefined;
}

/** The path without its codec's extension. */
export const plainPath = (path: string): string => path.replace(codecByName(path)?.extension ?? /$^/, '');
