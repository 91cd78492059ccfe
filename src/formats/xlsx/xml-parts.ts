import { Parser } from 'saxen';
import type { Chunks } from '../codecs/chunks';

/** An attribute's value, by its name without a prefix. */
export type Attribute = (name: string) => string | undefined;

export interface XmlListener {
  open?(name: string, attribute: Attribute): void;
  /** `text` is what followed the last opening tag. */
  close?(name: string, text: string): void;
}

const localName = (name: string) => name.slice(name.indexOf(':') + 1);
const REFERENCES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** The parser's own decoder cuts characters beyond U+FFFF short. */
function decoded(text: string): string {
  return text.replace(/\r\n?|&(?:#x([\da-f]{1,6})|#(\d{1,7})|(amp|lt|gt|quot|apos));/gi, (all, hex, digits, name) => {
    if (all[0] === '\r') return '\n';
    return name ? (REFERENCES[name] ?? all) : String.fromCodePoint(hex ? Number.parseInt(hex, 16) : Number(digits));
  });
}

/** Streams a part of a workbook. Throws if it is not XML. */
export async function readXml(chunks: Chunks, { open, close }: XmlListener): Promise<void> {
  const parser = new Parser();
  let text = '';
  parser.on('openTag', (name, attributes) => {
    text = '';
    open?.(localName(name), (wanted) => {
      const all = attributes();
      const value = all[wanted] ?? Object.entries(all).find(([key]) => localName(key) === wanted)?.[1];
      return value && decoded(value);
    });
  });
  parser.on('text', (more) => {
    text += decoded(more);
  });
  parser.on('cdata', (more) => {
    text += more;
  });
  parser.on('closeTag', (name) => close?.(localName(name), text));
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (const chunk of chunks) {
    decoder ??= new TextDecoder(chunk[0] === 0xff ? 'utf-16le' : 'utf-8');
    parser.write(decoder.decode(chunk, { stream: true }));
  }
  parser.end();
}

/** Collects a cell's or a shared string's runs of text, but not their phonetic guides. */
export class RichText {
  #text = '';
  #inGuide = false;

  open(name: string): void {
    if (name === 'rPh') this.#inGuide = true;
  }

  close(name: string, text: string): void {
    if (name === 'rPh') this.#inGuide = false;
    else if (name === 't' && !this.#inGuide) this.#text += text;
  }

  take(): string {
    const text = this.#text;
    this.#text = '';
    return unescaped(text);
  }
}

/** Excel writes control characters as `_x000D_`. */
export const unescaped = (text: string): string =>
  text.replace(/_x([\dA-Fa-f]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
