import { isWhiteSpace } from './code-points';

/** `classify`, which gives 0 to 254, as a function of the code point. Each character is classified once, when met. */
export function characterTable(classify: (character: string) => number): (point: number) => number {
  const known = new Uint8Array(0x110000);
  return (point) => {
    if (known[point] === 0) known[point] = classify(String.fromCodePoint(point)) + 1;
    return known[point] - 1;
  };
}

/** What words are made of, in any script: letters, marks, digits and `_`. */
export const isWordCharacter = (character: string): boolean => /[\p{L}\p{M}\p{Nd}_]/u.test(character);

/** Where Python's `str.split` splits: White_Space and four separator controls. */
export const isPythonSpace = (point: number): boolean => isWhiteSpace(point) || (point >= 0x1c && point <= 0x1f);
