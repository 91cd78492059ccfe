import { KINDS } from '../../src/pii/kinds';
import { marker, samples, sanitizing, unmarked } from './support';

const mark = marker(KINDS.filter((kind) => kind !== 'id'));

test.each(samples('people.txt'))('%s', (sample) => {
  const line = sample.replaceAll('\\n', '\n');
  expect(mark([unmarked(line)])).toEqual([line]);
});

test.each([
  '\x1b[32m«ip:203.0.113.9»\x1b[0m and \x1b[1m«email:ria@example.com»\x1b[0m',
  '\x1b[36mpassword\x1b[0m=«secret:tr0ub4dor»',
  'phone «phone:٠٥٠١٢٣٤٥٦٧»',
  '/r?next=%2Fin%3Fpassword%3D«secret:tr0ub4dor»&cc=«card:4111+1111+1111+1111»&x=1',
  String.raw`{"m":"a\n«email:j\u00fcrgen\u0040example.com»\u0021"}`,
  '<b>«email:ria&#64;example.com»</b>',
  'rhost=«ip:203-0-113-7».dsl.example.net',
  'call «phone:202-555- 0147» now',
  '[0701/114930:WARNING:dns.cc(306)] needs kafka >=0.10.1.0',
])('a value is found as it is stored: %j', (line) => expect(marker()([unmarked(line)])).toEqual([line]));

test.each(['mask', 'remove'])('JSON stays valid under %s', async (action) => {
  const sanitize = await sanitizing({ detect: 'all', action });
  const record = { ref: 70412236, list: [4111111111111111, '"bo@example.com"\n☎ 202-555-0147'], by: 'Dear Maria,\n' };
  const escaped = JSON.stringify(record).replace(/[^ -~]/g, (char) => `\\u${char.charCodeAt(0).toString(16)}`);
  const [masked] = sanitize([escaped]);
  expect(JSON.parse(masked).ref).toBe(action === 'mask' ? '<ID>' : '');
  expect(masked).not.toMatch(/4111|example|0147|Maria/);
});

test('the new kinds are off by default, and person_threshold trades misses against false matches', async () => {
  const text = 'Maria Okafor met @ops_pat at 12 Elm Street in Jordan, with Sandy.';
  const [standard, eager, wary] = await Promise.all(
    [{}, ...[0.02, 0.98].map((person_threshold) => ({ detect: ['person'], person_threshold }))].map((each) =>
      sanitizing(each),
    ),
  );
  const names = (sanitize) => sanitize([text])[0].split('<PERSON>').length - 1;
  expect(standard([text])).toEqual([text]);
  expect(names(eager)).toBeGreaterThan(names(wary));
});

// Quadratic work on any of these would take minutes.
test.each([
  'A ',
  'Maria ',
  'A. ',
  "O'",
  'pat-',
  '12 ',
  '12 Elm ',
  '1 A St, ',
  'PO Box ',
  '\\u0040',
  '%25',
  '&#64;',
  '\x1b[0m',
  '@a',
  '0a:',
  'user=',
  '/home/',
  '"a":1234,',
  '[',
])('with every kind on, a long line of %j is searched to its end', async (unit) => {
  const sanitize = await sanitizing({ detect: 'all' });
  expect(sanitize([`{${unit.repeat(200_000 / unit.length)}\n! noor@example.com`])[0].slice(-9)).toBe('! <EMAIL>');
});
