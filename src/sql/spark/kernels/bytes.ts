import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { failRow } from '../model/failures';

export const utf8Text = (bytes: Buffer): string => (isUtf8(bytes) ? bytes.toString() : failRow('utf8'));

export const CHARSETS = ['utf-8', 'us-ascii', 'iso-8859-1', 'utf-16', 'utf-16be', 'utf-16le'];

function encode(text: string, charset: string): Buffer {
  if (charset === 'utf-8') return Buffer.from(text);
  if (charset === 'utf-16le') return Buffer.from(text, 'utf16le');
  if (charset.startsWith('utf-16'))
    return Buffer.from(charset === 'utf-16' && text ? `\ufeff${text}` : text, 'utf16le').swap16();
  const limit = charset === 'us-ascii' ? 0x7f : 0xff;
  return [...text].some((char) => char.charCodeAt(0) > limit) ? failRow('argument') : Buffer.from(text, 'latin1');
}

function decode(bytes: Buffer, charset: string): string {
  if (charset === 'utf-8') return utf8Text(bytes);
  if (!charset.startsWith('utf-16')) {
    return charset === 'us-ascii' && bytes.some((byte) => byte > 0x7f) ? failRow('argument') : bytes.toString('latin1');
  }
  if (bytes.length % 2) failRow('argument');
  const little = charset === 'utf-16le' || (charset === 'utf-16' && bytes[0] === 0xff && bytes[1] === 0xfe);
  const text = (little ? bytes : Buffer.from(bytes).swap16()).toString('utf16le');
  return !text.isWellFormed() ? failRow('argument') : charset === 'utf-16' ? text.replace(/^\ufeff/, '') : text;
}

/** As Java's MIME decoder, which passes over what is not in its alphabet. */
function unbase64(text: string): Buffer {
  const [, digits, padding = ''] = /^([^=]*)(=.*)?$/s.exec(text.replace(/[^A-Za-z\d+/=]/g, '')) as string[];
  const wanted = [/^$/, /[^\s\S]/, /^(==+)?$/, /^=*$/][digits.length % 4];
  return wanted.test(padding) ? Buffer.from(digits, 'base64') : failRow('argument');
}

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

export const byteKernels = {
  encode,
  decode,
  unbase64,
  strict_unbase64(text: string) {
    const valid = /^[A-Za-z\d+/]*={0,2}$/.test(text.replace(/\s/g, ''));
    return valid ? unbase64(text) : failRow('argument');
  },
  unhex: (text: string) =>
    /^[\da-f]*$/i.test(text) ? Buffer.from(text.length % 2 ? `0${text}` : text, 'hex') : failRow('argument'),
  base64: (bytes: Buffer) => bytes.toString('base64').replace(/.{76}(?=.)/g, '$&\r\n'),
  is_utf8: (bytes: Buffer) => isUtf8(bytes),
  mend_utf8: (bytes: Buffer) => bytes.toString(),
  crc32: (bytes: Buffer) => ~bytes.reduce((crc, byte) => (crc >>> 8) ^ CRC_TABLE[(crc ^ byte) & 0xff], -1) >>> 0,
  sha2: (bytes: Buffer, bits: number) =>
    [0, 224, 256, 384, 512].includes(bits)
      ? createHash(`sha${bits || 256}`)
          .update(bytes)
          .digest('hex')
      : null,
};
