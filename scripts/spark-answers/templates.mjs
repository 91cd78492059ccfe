// What expressions are made from. In a template, <name> stands for one of the choices of that name.
const list = (text) => text.trim().split(/\s*(?:;|\n)\s*/);
const words = (text) => text.split(' ');
const quoted = (text) => list(text).map((item) => `'${item}'`);
const raw = (text) => list(text).map((item) => `r'${item}'`);

/** The first choices are named as the parameters of functions are. */
export const CHOICES = {
  boolean: list('b; b; n > 0; true; false'),
  int: words('n n n n 0 1 2 -1 3 -2 ti'),
  bigint: words('l n i 5L'),
  integral: words('ti si i i l l n 3 -1 2L'),
  double: words('x x y y f n m 2.5d 0d'),
  decimal: words('m m big 1.5 0.001 -12.50 100BD'),
  numeric: words('<integral> <integral> <double> <decimal> x y f m'),
  string: [...words('s s s t w w num'), ...quoted('a; ,; ab; é'), "''", "' '"],
  binary: list("bin; bin; s; x'61'"),
  date: list("d; d; d2; ts; ds; date'2024-02-29'; '2024-01-15'"),
  timestamp: list("ts; ts; ts2; d; ntz; ds; timestamp'2024-01-31 12:00:00'"),
  timestamp_ntz: words('ntz ntz ts d'),
  datetime: words('d ts ntz ds'),
  interval:
    list(`interval 1 day; interval 1 month; interval '-13' month; interval 2 years; interval 36 hours; interval '1 02:03:04.5' day to second
    interval 1 week; interval '90 minutes'; interval -1.5 seconds; (ts - ts2); (d - d2); make_ym_interval(0, n); make_dt_interval(n)`),
  array: list("ai; ai; ai2; arr; arr; ad; aa; array(1, 2); array('a', w); array(); array(st, st)"),
  map: list("mp; mp; map('a', n); map(1, 'x', 2, s); map()"),
  struct: list('st; struct(n, w)'),
  any: words('<numeric> <numeric> <numeric> <string> <string> num b d ts ntz ds bin <array> st mp null'),
  simple: words('<numeric> <numeric> s w num b d ts ntz ds null'),
  column: words('b ti si i n l f x y m big s w num bin d ts ntz ai arr st'),
  number: words('ti si i n l f x y y m big'),
  type: list(`boolean; tinyint; smallint; int; bigint; float; double; decimal(10,2); decimal(5,0); decimal(38,18); decimal(3,3); string; binary; date
    timestamp; timestamp_ntz; array<string>; array<bigint>; map<string,double>; struct<p:string,q:string>`),
  arithmetic: words('+ - * / % div'),
  comparison: words('= != < <= > >= <=>'),
  places: words('0 1 2 2 3 -1 -2 8 20'),
  regex:
    raw(String.raw`a; \d+; (\w+)-(\d+); \s+; ^a; c$; [^a-z]; (?i)hello; a|b|; ,; \.; \bab\b; .; (a)|(b); a*; \W; \p{L}+; (?<first>\w)(\w*); x?; ^; $
    \p{Lu}; [a-c&&[^b]]; (?m)^\w; (?s)a.b; a{2}; a+?; \Qa.b\E; (\d)(\d)?; [\s,]+; \B; (.)$; (?iu)STRASSE|É; \h; ^\s*|\s*$; \Z; (a|ab)(c|-12)?; a(?=b); (a)\1`),
  replacement: [...raw(String.raw`#; $0$0; $1; \$; [$2:$1]; \\; é`), "''", 'w'],
  like: [...raw(String.raw`a%; %a; %_%; _; %\%%; a_b%; %; AB%; %é%; a\\b%; _a_; a%b`), 'w', "concat('%', w, '%')"],
  printed: [
    ...quoted(`yyyy-MM-dd; yyyy-MM-dd HH:mm:ss.SSS; yyyyMMdd; d/M/yy; h:mm a; EEE, dd MMM yyyy; EEEE MMMM; D; DDD; Q; QQQ; QQQQ; y; HH:mm:ssXXX; Z; z; S; SSSSSS
      k K; G; F; LLL; u; YYYY; w; yyyy年M月; VV; O; hh; yyy; zzzz`),
    `"yyyy-MM-dd'T'HH:mm:ss'Z'"`,
  ],
  parsed: [
    ...quoted(`yyyy-MM-dd; yyyy-MM-dd HH:mm:ss; dd/MM/yyyy; MM/dd/yy; yyyyMMdd; yyyy-M-d; yyyy; yyyy-MM; dd MMM yyyy; hh:mm a; yyyy-MM-dd H:mm
      yyyy-MM-dd HH:mm:ssXXX; yyyy-MM-dd[ HH:mm:ss]; yyyy-MM-dd HH:mm:ss.SSSSSSSSS; d/M/y; yyyy-DD; yyyy-MM-dd HH:mm:ss VV; yyyyMd`),
    `"yyyy-MM-dd'T'HH:mm:ss.SX"`,
  ],
  zone: quoted(
    'UTC; America/New_York; Europe/Berlin; Asia/Kolkata; +05:30; GMT-8; PST; EST; Australia/Lord_Howe; CET; utc; america/new_york; Etc/GMT+3; IST',
  ),
  unit: words('year quarter month week day hour minute second millisecond microsecond'),
  field: words('year yearofweek quarter month week day dow dow_iso doy hour minute second'),
  path: raw('$; $.a; $.b; $.b[1]; $.a.b[*].c; $[0]; $[*].a; $.a[1][0]; $.*; a; $[*]; $.b[*]; $[*][*]; $.a.b[0]'),
  schema:
    quoted(`a int; a string, b string; a double, b array<int>; a bigint, b boolean; array<int>; map<string,string>; array<struct<a:int>>; a decimal(5,2), b date
    a struct<b:array<struct<c:double>>>; map<string,int>; a float, b timestamp; array<array<int>>; array<string>`),
  digits: quoted('999; 000; 9,999; 99.99; S999; 999MI; $99.9; 990.00; 999PR; 9G999D9; .99; MI999.0'),
  share: words('0 0.25 0.5 0.9 1 0.3 array(0.1,0.5)'),
};

/** Syntax, and functions whose arguments have a form of their own. A leading number is how many to draw. */
export const ROW_TEMPLATES = list(String.raw`
  250 cast(<any> as <type>); 120 try_cast(<any> as <type>); 20 cast(num as <type>); 20 try_cast(num as <type>); 12 try_cast(ds as <type>); 30 cast(<column> as string)
  300 <numeric> <arithmetic> <numeric>; 60 <simple> <arithmetic> <simple>; 150 <simple> <comparison> <simple>; 20 <any> <comparison> <any>
  30 <number> <arithmetic> <number> <arithmetic> <numeric>; 20 <array> <comparison> <array>; st <comparison> st; (n, w) <comparison> (1, 'a')
  20 <simple> in (<simple>, <simple>); n not in (1, 2, null); 20 <simple> between <simple> and <simple>; <any> is not null; <simple> is distinct from <simple>
  b is not true; b is unknown; !b; not <boolean> or <boolean> and <boolean>; n != 0 and 10 / n > 1; n = 0 or i % n = 1; -<numeric>; ~<integral>; <simple> || <simple>
  <integral> & <integral> | <integral> ^ <integral>; 30 case when <boolean> then <simple> else <simple> end; case n when 1 then <simple> when 2 then <simple> end
  if(n = 0, null, <numeric> / n); 25 coalesce(<simple>, <simple>); 15 greatest(<simple>, <simple>); num::<type>; 10 <array>[<int>]; <map>[<string>]; st.a; mp.a; st['b']
  40 round(<number>, <places>); 30 bround(<number>, <places>); 10 ceil(<number>, <places>); 10 floor(<number>, <places>); 10 round(y * <number>, 2)
  50 <string> rlike <regex>; 50 regexp_replace(s, <regex>, <replacement>); regexp_replace(s, <regex>, '#', <int>); 30 regexp_extract(s, <regex>, 0); 20 regexp_extract(s, <regex>)
  20 regexp_extract_all(s, <regex>, 0); 10 regexp_extract_all(s, <regex>); 40 split(s, <regex>); 15 split(s, <regex>, <int>); 10 regexp_count(s, <regex>)
  10 regexp_instr(s, <regex>); 10 regexp_substr(s, <regex>); split(s, ''); split(s, '', <int>); 20 s like <like>; 10 s ilike <like>; s not like <like>; s like '%/%%' escape '/'
  s like any (<like>, <like>); s like all ('a%', <like>); s not like any ('a%', '%c'); s not like all ('a%', '%c'); trim(both w from s); trim(leading w from s); trim(trailing 'a' from s)
  position(w in s); substring(s from <int> for <int>); overlay(s placing w from <int>); mask(s, 'U', 'l', null, '*'); concat_ws(w, <any>, arr); str_to_map(s)
  50 date_format(<timestamp>, <printed>); from_unixtime(i, <printed>); 25 try_to_timestamp(ds, <parsed>); 15 to_date(ds, <parsed>); 15 to_timestamp(ds, <parsed>)
  10 unix_timestamp(ds, <parsed>); to_timestamp_ntz(ds, <parsed>); to_date(<simple>); to_timestamp(<simple>); to_date(i, 'yyyyMMdd'); to_char(<datetime>, <printed>)
  20 from_utc_timestamp(ts, <zone>); 20 to_utc_timestamp(ts, <zone>); convert_timezone(<zone>, <zone>, ntz); 20 extract(<field> from <datetime>); 15 extract(<field> from <interval>)
  15 date_trunc('<unit>', <timestamp>); 8 trunc(<date>, '<unit>'); 15 timestampadd(<unit>, n, <datetime>); 20 timestampdiff(<unit>, <timestamp>, ts2); date_diff(<unit>, ts, d)
  next_day(d, 'tue'); next_day(ts, 'SUNDAY'); make_date(2024, n, 30); make_timestamp(2023, 3, 12, n, 30, m, <zone>); 40 <datetime> + <interval>; 20 <datetime> - <interval>
  d + <integral>; d - <int>; 15 cast(<datetime> - <datetime> as bigint); 15 cast(<interval> as <type>); ts + <interval> * <numeric>; ts + <interval> / <numeric>; <interval> <comparison> <interval>
  ts + interval 1 month 2 days; d - interval '1 year 3 hours'; ts + make_interval(0, n, 1, n, 0, n); cast(ts - ts2 as string); cast(<interval> as string); <interval> / <interval>
  transform(ai, v -> v + <numeric>); transform(arr, (v, k) -> concat(v, k)); transform(aa, v -> transform(v, u -> u * size(v))); filter(ai, v -> v > n); filter(arr, (v, k) -> k % 2 = 0)
  exists(ai, v -> v > n); forall(ai, v -> v > n); aggregate(ai, 0, (p, v) -> p + v); aggregate(ad, 0d, (p, v) -> p + v, p -> p / size(ad)); reduce(arr, '', (p, v) -> p || v)
  aggregate(ai, array(0), (p, v) -> array_append(p, v)); zip_with(ai, <array>, (p, q) -> struct(p, q)); zip_with(ai, ai2, (p, q) -> p - q); array_sort(arr, (p, q) -> length(q) - length(p))
  array_sort(ai, (p, q) -> case when p < q then 1 when p > q then -1 else 0 end); transform_values(mp, (k, v) -> v * n); transform_keys(mp, (k, v) -> upper(k)); map_filter(mp, (k, v) -> v > 0)
  transform_keys(mp, (k, v) -> v); map_zip_with(mp, map('a', n), (k, p, q) -> coalesce(p, q)); transform(arr, v -> regexp_replace(v, <regex>, '#')); transform(ai, n -> n + 1)
  sequence(1, n); sequence(n, 5, <int>); sequence(d, d + 3); sequence(d, add_months(d, 3), interval 1 month); sequence(ts, ts + interval 1 day, interval 7 hours); sort_array(<array>, false)
  array_contains(ai, <numeric>); array_contains(arr, w); array_position(ai, n); array_remove(ai, n); array_insert(ai, <int>, n); array_append(arr, w); array_union(ai, ai2); array_except(ai, ai2)
  array_intersect(ai, ai2); arrays_overlap(ai, ai2); array_join(arr, w, '?'); concat(<array>, <array>); flatten(aa); map(w, n, 'z', 1); map_from_arrays(arr, arr); map_concat(mp, map('z', n))
  map_from_entries(map_entries(mp)); named_struct('p', <any>, 'q', <any>); element_at(mp, w); map_contains_key(mp, w); array(<simple>, <simple>); array_sort(array(st, struct(n as a, w as b)))
  25 get_json_object(js, <path>); get_json_object(js, "$['a']"); 30 from_json(js, <schema>); from_json(js, 'a string, b string'); from_json(js, 'array<string>'); json_array_length(js); json_object_keys(js); 30 to_json(struct(<column>, <column>)); to_json(<array>); to_json(mp)
  parse_url(url, 'HOST'); try_parse_url(url, 'HOST'); try_parse_url(url, 'PATH'); try_parse_url(url, 'QUERY'); try_parse_url(url, 'QUERY', 'q'); try_parse_url(url, 'REF'); try_parse_url(url, 'PROTOCOL')
  try_parse_url(url, 'FILE'); try_parse_url(url, 'AUTHORITY'); try_parse_url(url, 'USERINFO'); url_decode(url); try_url_decode(url); url_encode(url)
  30 hash(<column>); 30 xxhash64(<column>); hash(<any>, <any>); xxhash64(<any>, <any>); sha2(s, 256); sha2(bin, 512); conv(num, 10, 2); conv(num, 16, -10); conv(i, 10, 36); unhex(num); unbase64(base64(bin))
  encode(s, 'utf-16'); encode(s, 'iso-8859-1'); decode(bin, 'utf-8'); to_binary(num, 'hex'); try_to_binary(s, 'base64'); decode(n, 1, 'one', 2, w, 'other'); 15 format_number(<number>, <places>); format_number(<number>, '#,##0.0#')
  8 format_string('%s|%5s', <column>, w); 8 format_string('%05d %,d %x', <integral>, l, i); 8 format_string('%.2f %10.3e', <number>, y); 25 to_char(<number>, <digits>); 20 try_to_number(num, <digits>)
  width_bucket(<number>, 0, 10, 5); typeof(<any>); assert_true(b); if(b, raise_error('no'), n); 1e2 + 1.e1; .5BD; 1.5e2BD; -2147483648; 9223372036854775808; 1Y + 1S; 'a' "b" 'c\n\u00e9\101\%'; 'it''s'; N + ST.A
`);

export const GROUP_TEMPLATES = list(`
  count(*); count(1); 6 count(distinct <column>); count(n, w); count(distinct n, w); sum(distinct n); avg(distinct <number>); sum(<number>) filter (where b); count(*) filter (where n > 0)
  12 sum(<number>); 12 avg(<number>); 12 min(<column>); 12 max(<column>); 10 median(<number>); 12 percentile(<number>, <share>); 8 percentile_disc(0.3) within group (order by <number>)
  percentile_cont(0.3) within group (order by y desc); 12 percentile_approx(<number>, <share>); 8 stddev(<number>); max_by(<column>, id); min_by(w, id); first(<column>); last(n, true); first(w) ignore nulls
  collect_list(<column>); sort_array(collect_set(<number>)); size(collect_set(<column>)); concat_ws(',', collect_list(w)); max(y) - min(y); round(avg(y), 2); sum(n) / count(*); round(sum(m) / sum(n), 3)
  sum(case when b then 1 else 0 end); coalesce(stddev(y), 0); datediff(max(d), min(d)); date_format(max(ts), <printed>); g + max(n); cast(avg(y) as string) is null; mode(g); mode(n, true); sum(num)
  listagg(w, '|'); listagg(w) within group (order by w); upper(max(s)); transform(collect_list(n), v -> v - min(n)); avg(length(s)); try_avg(<number>); regr_slope(y, n); regr_intercept(y, n); regr_r2(y, n)
  regr_count(y, n); regr_avgx(y, n); regr_avgy(y, n); regr_sxx(y, n); regr_syy(y, n); regr_sxy(y, n); cast(sum(ts - ts2) as bigint); max(struct(n, w)); corr(y, n); covar_samp(y, id)
`);

/** Each call is followed by @, where Spark needs OVER. */
export const WINDOW_TEMPLATES = list(`
  row_number()@; rank()@; dense_rank()@; percent_rank()@; cume_dist()@; ntile(3)@; 8 lag(<column>)@; lag(n, 2, 0)@; lead(<number>, 1, 0)@; lag(n, -1)@; lag(n) ignore nulls@; lead(w, 1, 'z')@; lag(n, 1, i)@
  nth_value(<column>, 2)@; 8 sum(<number>)@; 8 avg(<number>)@; count(*)@; count(w)@; min(<column>)@; max(<column>)@; first(<column>)@; last(w, true)@; stddev(y)@; collect_list(n)@; skewness(y)@
  y - lag(y)@; round(y / sum(y)@, 3); datediff(d, lag(d)@); coalesce(n, last(n, true)@); count_if(b)@; max_by(w, id)@; percentile(y, 0.5)@; upper(lag(s)@); size(collect_set(w)@); bool_or(b)@
`);
