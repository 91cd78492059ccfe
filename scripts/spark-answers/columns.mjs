// The table that the generated expressions run over. Each column has a DuckDB type and values that sit on edges.
const texts = (...values) => values.map((value) => `'${value.replaceAll("'", "''")}'`);
const words = (list) => texts(...list.split(' '));

const SENTENCES = texts(
  ...['', ' ', 'a', 'ab-12 cd-34', '  Hello, World  ', 'aaa', 'a,b,,c,', 'one two\tthree\n', 'a.b.c', 'Straße İi ΟΔΟΣ'],
  ...[
    'naïve café 日本語',
    '😀a😀',
    "it's 100%_x",
    'a\\b$1',
    'k:1,j:2',
    'Robert',
    'ABC abc',
    '4111111111111111',
    'a\r\nb',
  ],
);
const TIMES = texts(
  ...['2024-01-31 23:30:15.5', '2024-02-29 00:00:00', '1969-12-31 23:59:59.999999', '2023-03-12 02:30:00'],
  ...[
    '2023-11-05 01:30:00',
    '2021-01-03 12:00:00.123456',
    '1970-01-01 00:00:00',
    '2023-12-31 06:07:08',
    '1950-06-15 13:00:00.01',
  ],
  ...['2100-02-28 18:45:00', '2024-03-31 00:30:00'],
);
const DAYS = words(
  '2024-01-31 2024-02-29 2023-02-28 1969-12-31 2021-01-03 2020-12-31 1970-01-01 1900-03-01 2024-03-30 2018-12-31 9999-12-31',
);
const LISTS = [
  '[]',
  '[1]',
  '[3, 1, 2]',
  '[1, NULL, 1]',
  '[NULL]',
  '[2, 2, 0, -1]',
  '[2147483647, 1]',
  '[5, 4, 3, 2, 1]',
];

export const COLUMNS = {
  b: ['BOOLEAN', ['true', 'false']],
  ti: ['TINYINT', words('0 1 -1 7 127 -128 100 -15')],
  si: ['SMALLINT', words('0 2 -1 250 32767 -32768 -45')],
  i: ['INTEGER', words('0 1 -1 7 -7 15 25 1000 65536 2147483647 -2147483648 16777217 -123456')],
  n: ['INTEGER', words('0 1 -1 2 -2 3 -3 5 12 -20 40')],
  l: ['BIGINT', words('0 1 -1 5 -250 1700000000 4294967296 9007199254740993 9223372036854775807 -9223372036854775808')],
  f: ['FLOAT', words('0 1.5 -2.5 0.1 3.4e38 1e-10 16777216 nan inf 123.456 1e10')],
  x: [
    'DOUBLE',
    words(
      '0 -0.0 1 -1 0.5 2.5 -2.5 1e300 -1e-300 nan inf -inf 1e7 0.0001 2147483648 9.223372036854776e18 2e23 0.49999999999999994',
    ),
  ],
  y: ['DOUBLE', words('2.7 1.005 2.675 -0.125 0.1 1234.5678 -3.5 100 0.285 7 1e-3 0.3 -15 1700000000.25 4.35')],
  m: ['DECIMAL(10,2)', words('0 1.5 -2.5 0.05 -0.01 99999999.99 12.35 100 -7.25 3')],
  big: [
    'DECIMAL(38,10)',
    words('0 1 -0.0000000001 2.5 123456789012345678.0123456789 -9999999999999999999999999999.9999999999 0.3333333333'),
  ],
  s: ['VARCHAR', SENTENCES],
  t: ['VARCHAR', SENTENCES],
  w: ['VARCHAR', texts('', 'a', 'b', 'aa', ',', ' ', '.', 'é', 'ab', '-', '😀', 'lo')],
  num: [
    'VARCHAR',
    texts(
      '',
      '0',
      '12',
      '-7',
      ' 5 ',
      '+3',
      '1.5',
      '-0.5',
      '1e3',
      '.5',
      '5.',
      '007',
      '1,234',
      '0x1F',
      '1_0',
      'NaN',
      'Infinity',
      '-inf',
      'true',
      'N',
      '300',
      '2147483648',
      '1.5d',
      '99999999999999999999',
      '\t1\n',
    ),
  ],
  ds: [
    'VARCHAR',
    texts(
      '',
      '2024-01-31',
      '2024-1-5',
      '2024',
      '2024-02',
      '2023-02-29',
      '2024-01-31 23:30:15',
      '2024-01-31T23:30:15.5Z',
      '2024-01-31 10:00:00+05:30',
      ' 2024-03-01 ',
      '31/01/2024',
      '01/02/24',
      '20240131',
      '2024-01-31 24:00:00',
      '2024-01-31 7:05',
      '2024-01-31 x',
      '05 Jan 2024',
      '2024-13-01',
      '2024-06-01 12:00:00 America/New_York',
      '2024-01-31 01:02:03.123456789',
      '2024-01-31T',
      '0001-01-01',
      '11:15 PM',
    ),
  ],
  js: [
    'VARCHAR',
    texts(
      '',
      '{}',
      '[]',
      'null',
      '1',
      '{"a":1}',
      '{"a":"x","b":[1,2,3]}',
      '{"a":{"b":[{"c":1},{"c":2.50}]}}',
      '{"a":null,"b":true}',
      '[1,2,null]',
      '[{"a":1},{"a":2}]',
      '{"a":1.0,"b":"é\\n\\u0001"}',
      '{"a":1',
      "{'a':2}",
      '{"a":3000000000,"b":1e2}',
      '{ "a" : [ 1, [2] ] , "b" : { "x" : 1 } }',
      '{"a":"7","b":"2024-01-31"}',
      '{"a":1} x',
      '[[1,2],[3]]',
      '{"A":5,"a":6,"a":7}',
    ),
  ],
  url: [
    'VARCHAR',
    texts(
      '',
      'https://example.com/p?q=1&r=a%20b#top',
      'http://me:pw@a.example:8080/x/y.html',
      'example.com/a?q',
      'mailto:a@example.com',
      'http://a b/',
      'a+b%2Bc%C3%A9',
      '100%',
      'file:///tmp/x',
      'http://a_b.example/?r=1&q=&q=2',
      'http://[::1]:80/é',
      '//h.example?q=x',
    ),
  ],
  bin: ['BLOB', ["''", "'a'", "'abc'", "'\\x00\\xFF\\x10'", "'hello world'", "'\\xC3\\xA9'"]],
  d: ['DATE', DAYS],
  d2: ['DATE', DAYS],
  ts: ['TIMESTAMPTZ', TIMES],
  ts2: ['TIMESTAMPTZ', TIMES],
  ntz: ['TIMESTAMP', TIMES],
  ai: ['INTEGER[]', LISTS],
  ai2: ['INTEGER[]', LISTS],
  ad: ['DOUBLE[]', ['[]', '[1.5, -2.5]', "['nan'::DOUBLE, 1, 'nan'::DOUBLE]", '[0.1, NULL, 1e10]', '[7, 1]']],
  arr: ['VARCHAR[]', ['[]', "['b', 'a', 'b', 'c']", "['', NULL, 'é']", "['1', '2']", "['a']", "['B', 'a', '😀', 'ﬁ']"]],
  aa: ['INTEGER[][]', ['[]', '[[1, 2], [3]]', '[[1], NULL]', '[[], [NULL, 1], [1], [1]]']],
  mp: ['MAP(VARCHAR, INTEGER)', ['MAP {}', "MAP {'a': 1}", "MAP {'b': 2, 'a': NULL}", "MAP {'k': -1, '': 0, 'aa': 7}"]],
  st: [
    'STRUCT(a INTEGER, b VARCHAR)',
    ["{'a': 1, 'b': 'x'}", "{'a': NULL, 'b': ''}", "{'a': 1, 'b': NULL}", "{'a': -2, 'b': 'a'}"],
  ],
};

const ROWS = 32;
/** Groups of 1, 2, 3, 6, 8 and 12 rows. */
const groupOf = (row) => [1, 3, 6, 12, 20].filter((start) => row >= start).length;

/** A query for the table. Every value occurs, and so does null. */
export function tableQuery(random) {
  const columns = Object.entries(COLUMNS).map(([name, [type, values]]) => {
    const cells = Array.from({ length: ROWS }, (_, row) => [random(), [...values, 'NULL'][row % (values.length + 1)]]);
    return `unnest([${cells.sort((a, b) => a[0] - b[0]).map(([, cell]) => `CAST(${cell} AS ${type})`)}]) AS ${name}`;
  });
  const rows = Array.from({ length: ROWS }, (_, row) => row);
  return `SELECT unnest([${rows}]) AS id, unnest([${rows.map(groupOf)}]) AS g, ${columns.join(', ')}`;
}
