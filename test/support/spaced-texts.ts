import { textsOf } from '../../src/text/batch/batch';

/** As `textsOf`, with the bytes `filler` before, between and after the rows, as in a page of Parquet. */
export function spacedTexts(strings, filler = [0x31, 0x40, 0xc3, 0x41, 0xe2]) {
  const texts = textsOf(strings);
  const gap = Buffer.from(filler);
  const shifted = (offsets) => offsets.map((offset, row) => offset + gap.length * (row + 1));
  const bytes = Buffer.concat([gap, ...strings.flatMap((text) => [Buffer.from(text ?? ''), gap])]);
  return { ...texts, bytes, starts: shifted(texts.starts), ends: shifted(texts.ends) };
}
