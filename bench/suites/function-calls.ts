import type { Builtin } from "../../engine/builtins/definition.ts";
import { FAMILIES } from "../../engine/builtins/registry.ts";

// Makes a realistic call of every built-in over the columns of the sample table.

const byName = (groups: Record<string, string>): Map<string, string> =>
  new Map(Object.entries(groups).flatMap(([names, value]) => names.split(" ").map((name) => [name, value])));

/** The argument for each parameter name that a `usage` may have. */
const ARGUMENTS = byName({
  "x expr left dividend value base": "x",
  "y right divisor other fallback exponent ifNotNull ifNull ifTrue otherwise ordering": "ratio",
  "n days months quantity month day hour minute second element position": "n",
  condition: "flag",
  "seconds milliseconds microseconds": "1700000000 + id",
  year: "2000 + n",
  "timestamp end source": "ts",
  "date start startDate": "day",
  endDate: "date(ts)",
  "str input": "name",
  url: "url",
  json: "body",
  "array collection": "numbers",
  map: "attributes",
  structs: "items",
  "pos index indexOrKey places count length offset": "2",
  len: "12",
  "part search delimiter": "'e'",
  replacement: "'_'",
  regexp: "'([a-z]+) (\\\\d+)'",
  "timeZone targetZone": "'America/New_York'",
  percentage: "0.9",
  bins: "10",
});

const STRUCT = "struct(id, name, amount, ts)";
const KEY = "'0123456789abcdef'";
const BITMAP = "substring(bytes, 21)";

/** The arguments of the functions for which `ARGUMENTS` would give an invalid call or an unusual one. */
const ARGUMENT_LISTS = byName({
  "and or": "flag, n > 3",
  "not bool_and bool_or": "flag",
  "isnull isnotnull length octet_length bit_length reverse md5 sha1 crc32 hex": "name",
  "count approx_count_distinct min max collect_set": "name",
  between: "x, 10, 500",
  in: "kind, 'buy', 'cart'",
  "greatest least": "x, n, ratio",
  coalesce: "name, kind",
  when: "flag, name, kind",
  assert_true: "id >= 0",
  "div & | ^ << >> >>>": "uid, n",
  "round bround": "x, 2",
  "asin acos atanh exp expm1 sinh cosh": "ratio",
  acosh: "x + 1",
  "bin bit_and bit_or bit_xor bitmap_bucket_number bitmap_bit_position": "uid",
  width_bucket: "x, 0, 1000, 20",
  "unhex to_binary try_to_binary": "hex_text",
  conv: "hex_text, 16, 10",
  "rand randn uuid": "1",
  uniform: "0, 100, 1",
  randstr: "10, 1",
  convert_timezone: "'UTC', 'America/New_York', local_ts",
  extract: "'week', ts",
  next_day: "day, 'Mon'",
  timestampadd: "MONTH, n, ts",
  timestampdiff: "DAY, ts, timestamp'2025-06-01'",
  trunc: "day, 'month'",
  date_trunc: "'hour', ts",
  "make_interval try_make_interval make_dt_interval": "n, n, 1, code",
  make_ym_interval: "n, n",
  date_format: "ts, 'EEE d MMM yyyy, h:mm a'",
  "to_date try_to_date to_timestamp to_timestamp_ltz to_timestamp_ntz": "stamp, 'dd MMM yyyy hh:mm a'",
  "try_to_timestamp unix_timestamp to_unix_timestamp": "stamp, 'dd MMM yyyy hh:mm a'",
  "concat hash xxhash64": "kind, name, id",
  concat_ws: "'-', kind, name, tags",
  split_part: "url, '/', 4",
  find_in_set: "kind, line",
  levenshtein: "name, kind",
  luhn_check: "code_text",
  "like ilike": "name, '%e_ %5'",
  elt: "1 + n % 2, name, kind",
  translate: "name, 'aeo', '43'",
  chr: "64 + n",
  encode: "name, 'UTF-8'",
  decode: "bytes, 'UTF-8'",
  base64: "bytes",
  unbase64: "base64_text",
  "parse_url try_parse_url": "url, 'HOST'",
  "url_decode try_url_decode": "encoded_url",
  format_string: "'%s: %05d at %.2f', kind, code, x",
  format_number: "x, 2",
  to_char: "amount, '9,999.99'",
  "to_number try_to_number": "amount_text, '999.99'",
  split: "url, '[/?&]'",
  str_to_map: "url, '&', '='",
  "array struct": "n, code",
  sequence: "1, n",
  "array_contains array_position array_remove": "numbers, 3",
  "array_union array_intersect array_except arrays_overlap": "numbers, array(n, 3, 4)",
  array_join: "tags, ','",
  slice: "numbers, 2, 3",
  flatten: "array(numbers, numbers)",
  arrays_zip: "numbers, tags",
  "map named_struct": "'a', n, 'b', code",
  map_contains_key: "attributes, 'buy'",
  map_from_arrays: "tags, array(n, code, 1)",
  map_from_entries: "items",
  map_concat: "attributes, map('weight', n)",
  transform: "numbers, v -> v + n",
  "filter exists forall": "numbers, v -> v > 7",
  aggregate: "numbers, 0, (total, v) -> total + v",
  array_sort: "numbers, (a, b) -> b - a",
  zip_with: "numbers, numbers, (a, b) -> a + b",
  map_filter: "attributes, (k, v) -> v > 7",
  transform_keys: "attributes, (k, v) -> upper(k)",
  transform_values: "attributes, (k, v) -> v + 1",
  map_zip_with: "attributes, map('size', 1), (k, a, b) -> a + coalesce(b, 0)",
  stack: "2, n, code",
  json_tuple: "body, 'page', 'amount'",
  from_json: "body, 'page string, device struct<os:string,version:int>, tags array<string>, amount decimal(12,2)'",
  "to_json to_csv": STRUCT,
  get_json_object: "body, '$.device.os'",
  json_array_length: "numbers_text",
  from_csv: "line, 'id bigint, kind string, amount decimal(12,2), day date'",
  sha2: "name, 256",
  aes_encrypt: `name, ${KEY}, 'ECB'`,
  "aes_decrypt try_aes_decrypt": `aes_encrypt(name, ${KEY}), ${KEY}`,
  // The result must not depend on the order of the rows.
  "first last any_value collect_list listagg": "code",
  "min_by max_by": "name, id",
  mode: "n, true",
  bitmap_count: "bytes",
  "bitmap_or_agg bitmap_and_agg": BITMAP,
});

/** Functions that are not called as `name(arguments)`, and calls that take another path than the first does. */
const EXPRESSIONS: Readonly<Record<string, string>> = {
  "!=": "x != ratio",
  percentile_cont: "percentile_cont(0.9) within group (order by x)",
  percentile_disc: "percentile_disc(0.9) within group (order by x)",
  window: "window(ts, '10 minutes')",
  "decimal *": "amount * qty",
  "decimal /": "amount / qty",
  "decimal %": "amount % qty",
  "wide decimal *": "balance * qty",
  "wide decimal /": "balance / qty",
  "decimal round": "round(balance, 3)",
  "decimal bround": "bround(amount, 1)",
  sha512: "sha2(name, 512)",
};

/** These give one value for a whole query, or none. */
const CONSTANT = `e pi typeof current_timestamp current_date localtimestamp current_timezone schema_of_json schema_of_csv
  current_user current_catalog current_schema version raise_error`;
const CASTS = "cast try_cast boolean tinyint smallint int bigint float double decimal string binary date timestamp";
/** Spark 4.1 lacks the first, and the second only reads a field of `window`. */
const OTHERS = "time_bucket window_time";

const NOT_TIMED = new Set(`${CONSTANT} ${CASTS} ${OTHERS}`.split(/\s+/));

export interface FunctionCall {
  readonly name: string;
  readonly kind: Builtin["kind"];
  readonly family: string;
  readonly sql: string;
}

function argumentsOf({ names: [name], usage }: Builtin): string {
  const required = usage.replace(/\[.*\]/, "").match(/\w+/g) ?? [];
  const argumentFor = (parameter: string): string => {
    const argument = ARGUMENTS.get(parameter);
    if (!argument) throw new Error(`The benchmark has no argument for the parameter ${parameter} of ${name}.`);
    return argument;
  };
  return ARGUMENT_LISTS.get(name) ?? required.map(argumentFor).join(", ");
}

export function functionCalls(): FunctionCall[] {
  const calls = FAMILIES.flatMap(({ title, functions }) =>
    functions.flatMap((builtin): FunctionCall[] => {
      const [name] = builtin.names;
      if (name.startsWith("$") || NOT_TIMED.has(name)) return [];
      const callee =
        /^\w+$/.test(name) && !["and", "or", "not", "in", "when", "extract"].includes(name) ? name : `\`${name}\``;
      return [
        { name, kind: builtin.kind, family: title, sql: EXPRESSIONS[name] ?? `${callee}(${argumentsOf(builtin)})` },
      ];
    }),
  );
  const variants = Object.entries(EXPRESSIONS).filter(([name]) => !calls.some((call) => call.name === name));
  return [...calls, ...variants.map(([name, sql]) => ({ name, kind: "scalar" as const, family: "", sql }))];
}
