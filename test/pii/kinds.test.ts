import { piiFlagger } from '../../src/pii/contains-pii';
import { CHECKED_KINDS, DEFAULT_KINDS } from '../../src/pii/kinds';
import { textsOf } from '../../src/text/batch/batch';
import { marker, samples, unmarked } from './support';

const mark = marker();
const markAll = marker(DEFAULT_KINDS);

describe.each(['logs.txt', 'tickets.txt'])('%s', (name) => {
  test.each(samples(name))('%s', (line) => expect(mark([unmarked(line)])).toEqual([line]));
});

// Keys are put together here, so that no scanner takes this file for a leak.
const random = 'q7Zt2M4wXb9Kd3Lp0Vn8Rc5Hy1Gf6Js2Ue4A';
const pem = (word) => `-----${word} RSA PRIVATE KEY-----`;

test.each([
  `key «secret:AKIA${random.slice(0, 16).toUpperCase()}» leaked`,
  ...['ghp_', 'github_pat_', 'glpat-', 'xoxb-', 'sk_live_', 'sk-proj-', 'AIza', 'hf_', 'npm_'].map(
    (prefix) => `("«secret:${prefix}${random}»")`,
  ),
  `«secret:SG.${random.slice(0, 22)}.${random}».`,
  `jwt «secret:eyJ${random}.eyJ${random}.${random}». Next`,
  `sent Bearer «secret:${random}/${random}==» twice`,
  `a «secret:${pem('BEGIN')}\nProc-Type: 4,ENCRYPTED\n${random}\n${pem('END')}» b`,
  `{"k":"«secret:${pem('BEGIN')}\\n${random}\\n${random}\\nab==»"}`,
  `«secret:${pem('BEGIN')}\n${random}»\nwas cut off`,
  `starts with ${pem('BEGIN')} and so on`,
  `-----BEGIN PUBLIC KEY-----\n${random}\n-----END PUBLIC KEY-----`,
  `commit 3f786850e387550fdab836ed7e6dc881de23001b ${random}`,
])('secrets: %j', (line) => expect(mark([unmarked(line)])).toEqual([line]));

test.each([
  'order «id:4471902», room 123, in 1900 and 2099 but not «id:1899» or «id:2100» or «id:02019»',
  '1234.5678 and 0.12345 and 12345.6, but «id:1234». and v1.«id:2345».6 and «id:12345».«id:67890».1',
  'user«id:12345»x and 1,«id:2345» and 2020-«id:0001» and «id:１２３４５»',
  'req-«id:38101a0b-2096-447d-96ea-a692162415ae»/«id:FFFFFFFF-FFFF-FFFF-FFFF-FFFFFFFFFFFF»',
  '«email:12345.bo@example.com» «ip:10.0.0.1»:«id:8080» «phone:202-555-0147»',
])('ids: %s', (line) => expect(markAll([unmarked(line)])).toEqual([line]));

test('a kind that is off claims nothing', () => {
  expect(marker(['id', 'ip'])(['bo12345@example.com 10.0.0.1'])).toEqual(['bo«id:12345»@example.com «ip:10.0.0.1»']);
});

test('a check counts neither ids nor masks', () => {
  const rows = ['/r?u=bo@example.com', 'order 4471902', null, '<EMAIL> <PHONE:202555014700>', 'from 10.0.0.1'];
  expect([...piiFlagger(CHECKED_KINDS)(textsOf(rows))]).toEqual([1, 0, 0, 0, 1]);
});
