import { rangesOf } from '../../src/text/regex/java-classes';

test.each([
  ['[\\u{6b}-\\u{6b}]', 'iv', '4b-4b 6b-6b 212a-212a'],
  ['[[\\t-\\r ]\\u{d7ff}-\\u{e000}]', 'v', '9-d 20-20 d7ff-d7ff e000-e000'],
  ['[\\u{10400}-\\u{10400}]', 'iv', '10400-10400 10428-10428'],
  ['[^\\u{1}-\\u{fffe}]', 'v', '0-0 ffff-10ffff'],
  ['[\\p{Script=Deseret}]', 'v', '10400-1044f'],
])('the code points of /%s/%s', (source, flags, expected) => {
  const ranges = rangesOf(new RegExp(source, flags));
  expect(ranges.map((range) => range.map((point) => point.toString(16)).join('-')).join(' ')).toBe(expected);
});
