// Written by `npm run generate` from the tables in engine/builtins. Change those, not this file.
import type { Column, ColumnOrLiteral } from "../column/column.ts";
import type { ColumnArgument, ColumnLambda, OptionsArgument } from "./invoke.ts";

export interface BuiltinFunctions {
  /** The number or interval without its sign. */
  abs(expr: ColumnArgument): Column;
  /** The inverse cosine, in radians. */
  acos(x: ColumnArgument): Column;
  /** The inverse hyperbolic cosine. */
  acosh(x: ColumnArgument): Column;
  /** The date that many months later, or the last day of that month if it is shorter. */
  add_months(date: ColumnArgument, months: ColumnArgument): Column;
  /** Decrypts what `aes_encrypt` gave. */
  aes_decrypt(
    expr: ColumnArgument,
    key: ColumnArgument,
    mode?: ColumnArgument,
    padding?: ColumnArgument,
    aad?: ColumnArgument,
  ): Column;
  /** Encrypts with AES in GCM (the default), CBC or ECB mode. Without `iv`, the vector is random. */
  aes_encrypt(
    expr: ColumnArgument,
    key: ColumnArgument,
    mode?: ColumnArgument,
    padding?: ColumnArgument,
    iv?: ColumnArgument,
    aad?: ColumnArgument,
  ): Column;
  /** Folds the elements into a state, from the first on. */
  aggregate(array: ColumnArgument, start: ColumnArgument, fn: ColumnLambda, fn2?: ColumnLambda): Column;
  /** Whether any value is true. */
  any(expr: ColumnArgument): Column;
  /** One of the values. */
  any_value(expr: ColumnArgument, isIgnoreNull?: ColumnArgument): Column;
  /** The number of distinct values, as HyperLogLog++ estimates it. `relativeSD` is 0.05 by default. */
  approx_count_distinct(expr: ColumnArgument, relativeSD?: ColumnArgument): Column;
  /** A value whose rank is within `1 / accuracy` of the percentile, for a fraction or for each of an array. */
  approx_percentile(expr: ColumnArgument, percentage: ColumnArgument, accuracy?: ColumnArgument): Column;
  /** The values that are not null, as an array. */
  array_agg(expr: ColumnArgument): Column;
  /** The array with an element added at its end. */
  array_append(array: ColumnArgument, element: ColumnOrLiteral): Column;
  /** The array without its nulls. */
  array_compact(array: ColumnArgument): Column;
  /** Whether the array contains the value. It is null if the value is not found and the array contains a null. */
  array_contains(array: ColumnArgument, value: ColumnOrLiteral): Column;
  /** The array without duplicates. */
  array_distinct(array: ColumnArgument): Column;
  /** The elements of the first array that the second lacks, without duplicates. */
  array_except(left: ColumnArgument, right: ColumnArgument): Column;
  /** The array with an element inserted at `pos`, counted from 1, or from the end if negative. */
  array_insert(array: ColumnArgument, pos: ColumnArgument, element: ColumnOrLiteral): Column;
  /** The elements of both arrays, without duplicates. */
  array_intersect(left: ColumnArgument, right: ColumnArgument): Column;
  /** Joins the elements with a delimiter. Nulls are skipped unless they have a replacement. */
  array_join(array: ColumnArgument, delimiter: ColumnOrLiteral, nullReplacement?: ColumnOrLiteral): Column;
  /** The largest element that is not null. */
  array_max(array: ColumnArgument): Column;
  /** The smallest element that is not null. */
  array_min(array: ColumnArgument): Column;
  /** The position of the first element equal to the value, counted from 1, or 0 if there is none. */
  array_position(array: ColumnArgument, value: ColumnOrLiteral): Column;
  /** The array with an element added at its start. */
  array_prepend(array: ColumnArgument, element: ColumnOrLiteral): Column;
  /** The array without the elements equal to the value. */
  array_remove(array: ColumnArgument, value: ColumnOrLiteral): Column;
  /** An array of `count` copies of the element. */
  array_repeat(element: ColumnArgument, count: ColumnArgument): Column;
  /** The number of elements. */
  array_size(array: ColumnArgument): Column;
  /** The array in ascending order with nulls last, or in the order of a comparator that gives -1, 0 or 1. */
  array_sort(array: ColumnArgument, fn?: ColumnLambda): Column;
  /** The elements of either array, without duplicates. */
  array_union(left: ColumnArgument, right: ColumnArgument): Column;
  /**
   * Whether the arrays share an element. It is null if none is found, neither array is empty, and one contains a
   * null.
   */
  arrays_overlap(left: ColumnArgument, right: ColumnArgument): Column;
  /** An array of structs, each with the elements at one position of the arrays. */
  arrays_zip(...more: ColumnArgument[]): Column;
  /** The code point of the first character, or 0 for an empty string. */
  ascii(str: ColumnArgument): Column;
  /** The inverse sine, in radians. */
  asin(x: ColumnArgument): Column;
  /** The inverse hyperbolic sine. */
  asinh(x: ColumnArgument): Column;
  /** Null if the condition is true. Otherwise it fails the query, as `raise_error` does. */
  assert_true(condition: ColumnArgument, message?: ColumnOrLiteral): Column;
  /** The inverse tangent, in radians. */
  atan(x: ColumnArgument): Column;
  /** The angle in radians from the positive x-axis to a point. */
  atan2(y: ColumnArgument, x: ColumnArgument): Column;
  /** The inverse hyperbolic tangent. */
  atanh(x: ColumnArgument): Column;
  /** The mean of the values. */
  avg(expr: ColumnArgument): Column;
  /** The bytes in Base64, in lines of 76 characters. */
  base64(bin: ColumnArgument): Column;
  /** The binary digits of a BIGINT, in two's complement. */
  bin(n: ColumnArgument): Column;
  /** The bitwise AND of the values. */
  bit_and(expr: ColumnArgument): Column;
  /** The number of bits that are set in a value taken as a BIGINT. */
  bit_count(n: ColumnArgument): Column;
  /** The bit of an integer at a position, counted from 0 at the right. */
  bit_get(n: ColumnArgument, position: ColumnArgument): Column;
  /** The number of bits. */
  bit_length(expr: ColumnArgument): Column;
  /** The bitwise OR of the values. */
  bit_or(expr: ColumnArgument): Column;
  /** The bitwise XOR of the values. */
  bit_xor(expr: ColumnArgument): Column;
  /** The intersection of bitmaps. */
  bitmap_and_agg(bitmap: ColumnArgument): Column;
  /** The position of a number within its bitmap. */
  bitmap_bit_position(value: ColumnArgument): Column;
  /** The bitmap that a number belongs in. */
  bitmap_bucket_number(value: ColumnArgument): Column;
  /** A bitmap with the given positions set. */
  bitmap_construct_agg(position: ColumnArgument): Column;
  /** The number of bits that are set. */
  bitmap_count(bitmap: ColumnArgument): Column;
  /** The union of bitmaps. */
  bitmap_or_agg(bitmap: ColumnArgument): Column;
  /** Whether all values are true. */
  bool_and(expr: ColumnArgument): Column;
  /** Whether any value is true. */
  bool_or(expr: ColumnArgument): Column;
  /** Rounds to a number of digits after the point, by default 0. A tie goes to even. */
  bround(x: ColumnArgument, digits?: ColumnArgument): Column;
  /** Removes spaces, or the given characters, from both ends. */
  btrim(str: ColumnArgument, characters?: ColumnArgument): Column;
  /** The number of elements of an array, or of entries of a map. */
  cardinality(collection: ColumnArgument): Column;
  /** The cube root. */
  cbrt(x: ColumnArgument): Column;
  /** Rounds up, to a whole number or to a number of digits after the point. */
  ceil(x: ColumnArgument, digits?: ColumnArgument): Column;
  /** Rounds up, to a whole number or to a number of digits after the point. */
  ceiling(x: ColumnArgument, digits?: ColumnArgument): Column;
  /** The character whose code is the remainder of `code` by 256. It is empty for a negative code. */
  char(code: ColumnArgument): Column;
  /** The number of characters, or of a binary's bytes. */
  char_length(expr: ColumnArgument): Column;
  /** The number of characters, or of a binary's bytes. */
  character_length(expr: ColumnArgument): Column;
  /** The character whose code is the remainder of `code` by 256. It is empty for a negative code. */
  chr(code: ColumnArgument): Column;
  /** The first value that is not null. */
  coalesce(expr: ColumnArgument, ...more: ColumnArgument[]): Column;
  /** The values that are not null, as an array. */
  collect_list(expr: ColumnArgument): Column;
  /** The distinct values that are not null, as an array. */
  collect_set(expr: ColumnArgument): Column;
  /** Joins strings, binaries or arrays. The result is null if any of them is. */
  concat(...more: ColumnArgument[]): Column;
  /** Joins strings and arrays of strings with a separator, skipping nulls. */
  concat_ws(separator: ColumnOrLiteral, ...more: ColumnArgument[]): Column;
  /** Whether a string or a binary holds `part`. */
  contains(str: ColumnArgument, part: ColumnArgument): Column;
  /** Rewrites a number from one base to another, from 2 to 36. A negative `toBase` keeps the sign. */
  conv(digits: ColumnArgument, fromBase: ColumnArgument, toBase: ColumnArgument): Column;
  /** Converts a local time from the source time zone, by default the session's, to the target time zone. */
  convert_timezone(sourceZone: ColumnArgument, targetZone: ColumnArgument, timestamp?: ColumnArgument): Column;
  /** Pearson's correlation coefficient. */
  corr(y: ColumnArgument, x: ColumnArgument): Column;
  /** The cosine of an angle in radians. */
  cos(x: ColumnArgument): Column;
  /** The hyperbolic cosine. */
  cosh(x: ColumnArgument): Column;
  /** The cotangent of an angle in radians. */
  cot(x: ColumnArgument): Column;
  /** The number of rows, or of rows where no argument is null. */
  count(...more: ColumnArgument[]): Column;
  /** The number of rows where the condition is true. */
  count_if(condition: ColumnArgument): Column;
  /** The population covariance. */
  covar_pop(y: ColumnArgument, x: ColumnArgument): Column;
  /** The sample covariance. */
  covar_samp(y: ColumnArgument, x: ColumnArgument): Column;
  /** The CRC-32 checksum. */
  crc32(expr: ColumnArgument): Column;
  /** The cosecant of an angle in radians. */
  csc(x: ColumnArgument): Column;
  /** The fraction of the partition's rows that come before this row or tie with it. */
  cume_dist(): Column;
  /** The date on which the query started. */
  curdate(): Column;
  /** Always `spark_catalog`. */
  current_catalog(): Column;
  /** Always `default`. */
  current_database(): Column;
  /** The date on which the query started. */
  current_date(): Column;
  /** Always `default`. */
  current_schema(): Column;
  /** The time at which the query started. */
  current_timestamp(): Column;
  /** The session's time zone. */
  current_timezone(): Column;
  /** The user who runs the driver. */
  current_user(): Column;
  /** The date that many days later. */
  date_add(date: ColumnArgument, days: ColumnArgument): Column;
  /** The number of days from one date to another. */
  date_diff(endDate: ColumnArgument, startDate: ColumnArgument): Column;
  /** Formats a timestamp by a Java date-time pattern, such as `yyyy-MM-dd HH:mm`. */
  date_format(timestamp: ColumnArgument, pattern: ColumnOrLiteral): Column;
  /** The date that many days after 1970-01-01. */
  date_from_unix_date(days: ColumnArgument): Column;
  /** A field, such as YEAR, WEEK, DOW or SECOND, of a date, a timestamp or an interval. */
  date_part(field: ColumnArgument, source: ColumnArgument): Column;
  /** The date that many days earlier. */
  date_sub(date: ColumnArgument, days: ColumnArgument): Column;
  /** The start of the timestamp's unit, from YEAR down to MICROSECOND. It is null for any other unit. */
  date_trunc(unit: ColumnOrLiteral, timestamp: ColumnArgument): Column;
  /** The date that many days later. */
  dateadd(date: ColumnArgument, days: ColumnArgument): Column;
  /** The number of days from one date to another. */
  datediff(endDate: ColumnArgument, startDate: ColumnArgument): Column;
  /** A field, such as YEAR, WEEK, DOW or SECOND, of a date, a timestamp or an interval. */
  datepart(field: ColumnArgument, source: ColumnArgument): Column;
  /** The day of the month. */
  day(date: ColumnArgument): Column;
  /** The first three letters of the day of the week. */
  dayname(date: ColumnArgument): Column;
  /** The day of the month. */
  dayofmonth(date: ColumnArgument): Column;
  /** The day of the week, from 1 for Sunday to 7. */
  dayofweek(date: ColumnArgument): Column;
  /** The day of the year, from 1. */
  dayofyear(date: ColumnArgument): Column;
  /**
   * Decodes bytes in a character set. With more arguments, it gives the result for the first `search` equal to
   * `expr`.
   */
  decode(bin: ColumnArgument, charset: ColumnOrLiteral, ...more: ColumnArgument[]): Column;
  /** An angle in radians as degrees. */
  degrees(x: ColumnArgument): Column;
  /** The rank, without gaps after ties. */
  dense_rank(): Column;
  /** The base of natural logarithms. */
  e(): Column;
  /** The element at an index counted from 1, or from the end if negative; or a map's value. */
  element_at(collection: ColumnArgument, indexOrKey: ColumnOrLiteral): Column;
  /** The `n`th input, counted from 1. */
  elt(n: ColumnArgument, input: ColumnArgument, ...more: ColumnArgument[]): Column;
  /** The bytes of a string in US-ASCII, ISO-8859-1, UTF-8, UTF-16, UTF-16BE, UTF-16LE or UTF-32. */
  encode(str: ColumnArgument, charset: ColumnOrLiteral): Column;
  /** Whether a string or a binary ends with `part`. */
  endswith(str: ColumnArgument, part: ColumnArgument): Column;
  /** Whether two values are equal or both null. It is never null. */
  equal_null(left: ColumnArgument, right: ColumnArgument): Column;
  /** Whether all values are true. */
  every(expr: ColumnArgument): Column;
  /** Whether the condition is true for any element. */
  exists(array: ColumnArgument, fn: ColumnLambda): Column;
  /** e to the power of x. */
  exp(x: ColumnArgument): Column;
  /** A row for each element of an array or entry of a map. */
  explode(collection: ColumnArgument): Column;
  /** Like `explode`, but a null or empty input gives one row of nulls. */
  explode_outer(collection: ColumnArgument): Column;
  /** exp(x) - 1, exact for small x. */
  expm1(x: ColumnArgument): Column;
  /** A field, such as YEAR, WEEK, DOW or SECOND, of a date, a timestamp or an interval. */
  extract(field: ColumnArgument, source: ColumnArgument): Column;
  /** The factorial of a number from 0 to 20, and null for others. */
  factorial(n: ColumnArgument): Column;
  /** The elements for which the condition is true. */
  filter(array: ColumnArgument, fn: ColumnLambda): Column;
  /** The position of a string in a comma-separated list, counted from 1, or 0 if it is not there. */
  find_in_set(str: ColumnArgument, list: ColumnArgument): Column;
  /** The first value, which depends on the order of the rows. */
  first(expr: ColumnArgument, isIgnoreNull?: ColumnArgument): Column;
  /** The first value, which depends on the order of the rows. */
  first_value(expr: ColumnArgument, isIgnoreNull?: ColumnArgument): Column;
  /** One array from an array of arrays, or null if any of them is. */
  flatten(arrays: ColumnArgument): Column;
  /** Rounds down, to a whole number or to a number of digits after the point. */
  floor(x: ColumnArgument, digits?: ColumnArgument): Column;
  /** Whether the condition is true for every element. */
  forall(array: ColumnArgument, fn: ColumnLambda): Column;
  /** The number with thousands separators and `places` decimals, or in a Java pattern such as `#,##0.00`. */
  format_number(number: ColumnArgument, places: ColumnArgument): Column;
  /** Formats the arguments as Java's `String.format` does. */
  format_string(format: ColumnOrLiteral, ...more: ColumnArgument[]): Column;
  /** Reads a line of CSV as a struct. What does not fit is null, unless the `mode` is FAILFAST. */
  from_csv(line: ColumnArgument, schema: ColumnOrLiteral, options?: OptionsArgument): Column;
  /** Reads JSON as a struct, an array or a map. What does not fit is null, unless the `mode` is FAILFAST. */
  from_json(json: ColumnArgument, schema: ColumnOrLiteral, options?: OptionsArgument): Column;
  /** Formats the timestamp that many seconds after 1970-01-01 00:00 UTC. */
  from_unixtime(seconds: ColumnArgument, pattern?: ColumnOrLiteral): Column;
  /** Treats a timestamp as a time in UTC, and gives the local time in the time zone. */
  from_utc_timestamp(timestamp: ColumnArgument, timeZone: ColumnOrLiteral): Column;
  /** The element at an index counted from 0, or null if there is none. */
  get(array: ColumnArgument, index: ColumnArgument): Column;
  /** The value at a path such as `$.a[0].b` or `$.a[*].b`, as a string. */
  get_json_object(json: ColumnArgument, path: ColumnOrLiteral): Column;
  /** The bit of an integer at a position, counted from 0 at the right. */
  getbit(n: ColumnArgument, position: ColumnArgument): Column;
  /** The greatest of the values that are not null. */
  greatest(expr: ColumnArgument, expr2: ColumnArgument, ...more: ColumnArgument[]): Column;
  /** Spark's 32-bit Murmur3 hash of the arguments. */
  hash(expr: ColumnArgument, ...more: ColumnArgument[]): Column;
  /** The hexadecimal digits of a BIGINT, or of the bytes of a string or a binary value. */
  hex(expr: ColumnArgument): Column;
  /** An approximate histogram with bins of varying width: each has its centre `x` and its height `y`. */
  histogram_numeric(expr: ColumnArgument, bins: ColumnArgument): Column;
  /** The hour of a timestamp, from 0 to 23. */
  hour(timestamp: ColumnArgument): Column;
  /** sqrt(x * x + y * y), without overflow on the way. */
  hypot(x: ColumnArgument, y: ColumnArgument): Column;
  /** The value, or the fallback when it is null. */
  ifnull(expr: ColumnArgument, fallback: ColumnArgument): Column;
  /** Like `like`, but ignoring case. */
  ilike(str: ColumnArgument, pattern: ColumnArgument, escapeArgument?: ColumnArgument): Column;
  /** Capitalizes the first letter of each word, and lowers the rest. Words are separated by spaces. */
  initcap(str: ColumnArgument): Column;
  /** A row for each struct of an array, with its fields as columns. */
  inline(structs: ColumnArgument): Column;
  /** Like `inline`, but a null or empty input gives one row of nulls. */
  inline_outer(structs: ColumnArgument): Column;
  /** The position of the first `part`, counted from 1, or 0 if there is none. */
  instr(str: ColumnArgument, part: ColumnOrLiteral): Column;
  /** Whether the bytes are valid UTF-8. */
  is_valid_utf8(str: ColumnArgument): Column;
  /** Whether a number is NaN. It is false for null. */
  isnan(expr: ColumnArgument): Column;
  /** Whether a value is not null. */
  isnotnull(expr: ColumnArgument): Column;
  /** Whether a value is null. */
  isnull(expr: ColumnArgument): Column;
  /** The number of elements of a JSON array, or null for anything else. */
  json_array_length(json: ColumnArgument): Column;
  /** The keys of a JSON object, or null for anything else. */
  json_object_keys(json: ColumnArgument): Column;
  /** One row with the top-level members of a JSON object, as text. */
  json_tuple(json: ColumnArgument, key: ColumnOrLiteral, ...more: ColumnOrLiteral[]): Column;
  /** The excess kurtosis. */
  kurtosis(expr: ColumnArgument): Column;
  /** The value `offset` rows before this one, or `default` where there is no such row. */
  lag(expr: ColumnArgument, offset?: ColumnArgument, defaultArgument?: ColumnOrLiteral): Column;
  /** The last value, which depends on the order of the rows. */
  last(expr: ColumnArgument, isIgnoreNull?: ColumnArgument): Column;
  /** The last day of the date's month. */
  last_day(date: ColumnArgument): Column;
  /** The last value, which depends on the order of the rows. */
  last_value(expr: ColumnArgument, isIgnoreNull?: ColumnArgument): Column;
  /** The string in lower case. */
  lcase(str: ColumnArgument): Column;
  /** The value `offset` rows after this one, or `default` where there is no such row. */
  lead(expr: ColumnArgument, offset?: ColumnArgument, defaultArgument?: ColumnOrLiteral): Column;
  /** The least of the values that are not null. */
  least(expr: ColumnArgument, expr2: ColumnArgument, ...more: ColumnArgument[]): Column;
  /** The first `len` characters or bytes. */
  left(str: ColumnArgument, len: ColumnArgument): Column;
  /** The number of characters, or of a binary's bytes. */
  len(expr: ColumnArgument): Column;
  /** The number of characters, or of a binary's bytes. */
  length(expr: ColumnArgument): Column;
  /** The edit distance between two strings, or -1 if it is above `threshold`. */
  levenshtein(left: ColumnArgument, right: ColumnArgument, threshold?: ColumnArgument): Column;
  /** Whether the string matches a pattern in which `_` is any character and `%` any run of characters. */
  like(str: ColumnArgument, pattern: ColumnArgument, escapeArgument?: ColumnArgument): Column;
  /** Joins the strings or binaries that are not null, in the order of `WITHIN GROUP (ORDER BY ...)` if given. */
  listagg(expr: ColumnArgument, delimiter?: ColumnOrLiteral): Column;
  /** The natural logarithm, or null unless x is positive. */
  ln(x: ColumnArgument): Column;
  /** The local time in the session's time zone at which the query started. */
  localtimestamp(): Column;
  /** The position of the first `part` at or after `pos`, counted from 1, or 0 if there is none. */
  locate(part: ColumnOrLiteral, str: ColumnArgument, pos?: ColumnArgument): Column;
  /** The logarithm to base 10, or null unless x is positive. */
  log10(x: ColumnArgument): Column;
  /** ln(1 + x), exact for small x. */
  log1p(x: ColumnArgument): Column;
  /** The logarithm to base 2, or null unless x is positive. */
  log2(x: ColumnArgument): Column;
  /** The string in lower case. */
  lower(str: ColumnArgument): Column;
  /** Pads the start to `len` characters or bytes, or cuts the value to that length. */
  lpad(str: ColumnArgument, len: ColumnArgument, pad?: ColumnOrLiteral): Column;
  /** Whether a string of digits has a valid Luhn check digit, as card numbers do. */
  luhn_check(str: ColumnArgument): Column;
  /** The date with these fields. One that is out of range is an error. */
  make_date(year: ColumnArgument, month: ColumnArgument, day: ColumnArgument): Column;
  /** An INTERVAL DAY TO SECOND. */
  make_dt_interval(
    days?: ColumnArgument,
    hours?: ColumnArgument,
    minutes?: ColumnArgument,
    seconds?: ColumnArgument,
  ): Column;
  /** An interval that may mix months, days and time. */
  make_interval(
    years?: ColumnArgument,
    months?: ColumnArgument,
    weeks?: ColumnArgument,
    days?: ColumnArgument,
    hours?: ColumnArgument,
    minutes?: ColumnArgument,
    seconds?: ColumnArgument,
  ): Column;
  /** The timestamp with these fields, in the given zone or the session's. */
  make_timestamp(
    year: ColumnArgument,
    month?: ColumnArgument,
    day?: ColumnArgument,
    hour?: ColumnArgument,
    minute?: ColumnArgument,
    second?: ColumnArgument,
    timeZone?: ColumnArgument,
  ): Column;
  /** The same as `make_timestamp`. */
  make_timestamp_ltz(
    year: ColumnArgument,
    month?: ColumnArgument,
    day?: ColumnArgument,
    hour?: ColumnArgument,
    minute?: ColumnArgument,
    second?: ColumnArgument,
    timeZone?: ColumnArgument,
  ): Column;
  /** The TIMESTAMP_NTZ with these fields. */
  make_timestamp_ntz(
    year: ColumnArgument,
    month?: ColumnArgument,
    day?: ColumnArgument,
    hour?: ColumnArgument,
    minute?: ColumnArgument,
    second?: ColumnArgument,
  ): Column;
  /** The string, with U+FFFD for each invalid sequence. */
  make_valid_utf8(str: ColumnArgument): Column;
  /** An INTERVAL YEAR TO MONTH. */
  make_ym_interval(years?: ColumnArgument, months?: ColumnArgument): Column;
  /** A map of the given keys and values. */
  map(...more: ColumnArgument[]): Column;
  /** A map with the entries of all the maps, which must not share a key. */
  map_concat(...more: ColumnArgument[]): Column;
  /** Whether the map has the key. */
  map_contains_key(map: ColumnArgument, key: ColumnOrLiteral): Column;
  /** The entries, as an array of structs with the fields `key` and `value`. */
  map_entries(map: ColumnArgument): Column;
  /** The entries for which the condition is true. */
  map_filter(map: ColumnArgument, fn: ColumnLambda): Column;
  /** A map from an array of keys and an array of as many values. */
  map_from_arrays(keys: ColumnArgument, values: ColumnArgument): Column;
  /** A map from an array of structs of a key and a value, or null if any of them is null. */
  map_from_entries(entries: ColumnArgument): Column;
  /** The keys, as an array. */
  map_keys(map: ColumnArgument): Column;
  /** The values, as an array. */
  map_values(map: ColumnArgument): Column;
  /** A map with the keys of both maps, and the function's result for each. A missing value is null. */
  map_zip_with(left: ColumnArgument, right: ColumnArgument, fn: ColumnLambda): Column;
  /**
   * Masks upper-case letters, lower-case letters, digits and other characters, by default with `X`, `x`, `n` and
   * null. Null leaves them unmasked.
   */
  mask(
    str: ColumnArgument,
    upper?: ColumnArgument,
    lower?: ColumnArgument,
    digit?: ColumnArgument,
    other?: ColumnArgument,
  ): Column;
  /** The largest value. */
  max(expr: ColumnArgument): Column;
  /** The value in the row with the largest `ordering`, or an array of those in the `k` largest. */
  max_by(expr: ColumnArgument, ordering: ColumnArgument, k?: ColumnArgument): Column;
  /** The MD5 digest, in hexadecimal. */
  md5(expr: ColumnArgument): Column;
  /** The exact median. */
  median(expr: ColumnArgument): Column;
  /** The smallest value. */
  min(expr: ColumnArgument): Column;
  /** The value in the row with the smallest `ordering`, or an array of those in the `k` smallest. */
  min_by(expr: ColumnArgument, ordering: ColumnArgument, k?: ColumnArgument): Column;
  /** The minute of a timestamp. */
  minute(timestamp: ColumnArgument): Column;
  /** The remainder of a division, with the sign of the dividend. */
  mod(dividend: ColumnArgument, divisor: ColumnArgument): Column;
  /** The most frequent value. With `deterministic` the smallest wins a tie, and with WITHIN GROUP the first. */
  mode(expr?: ColumnArgument, deterministic?: ColumnArgument): Column;
  /** A unique BIGINT that grows from row to row, with gaps between tasks. */
  monotonically_increasing_id(): Column;
  /** The month of the year, from 1 to 12. */
  month(date: ColumnArgument): Column;
  /** The first three letters of the month. */
  monthname(date: ColumnArgument): Column;
  /** The months from one timestamp to another, with a fraction in months of 31 days, rounded to 8 digits. */
  months_between(end: ColumnArgument, start: ColumnArgument, roundOff?: ColumnArgument): Column;
  /** A struct with the given field names and values. */
  named_struct(...more: ColumnArgument[]): Column;
  /** The number, or the fallback when it is NaN. */
  nanvl(expr: ColumnArgument, fallback: ColumnArgument): Column;
  /** The number or interval with its sign changed. */
  negative(expr: ColumnArgument): Column;
  /** The first later date that falls on the named day of the week. */
  next_day(date: ColumnArgument, dayOfWeek: ColumnOrLiteral): Column;
  /** The logical negation of a boolean. */
  not(expr: ColumnArgument): Column;
  /** The time at which the query started. */
  now(): Column;
  /** The row's bucket, from 1, when its partition is cut into buckets of nearly equal size. */
  ntile(buckets?: ColumnArgument): Column;
  /** Null if the two values are equal, else the first. */
  nullif(expr: ColumnArgument, other: ColumnArgument): Column;
  /** Null if the value is zero, else the value. */
  nullifzero(expr: ColumnArgument): Column;
  /** The value, or the fallback when it is null. */
  nvl(expr: ColumnArgument, fallback: ColumnArgument): Column;
  /** `ifNotNull` if the first argument is not null, and otherwise `ifNull`. */
  nvl2(expr: ColumnArgument, ifNotNull: ColumnArgument, ifNull: ColumnArgument): Column;
  /** The number of bytes. */
  octet_length(expr: ColumnArgument): Column;
  /** Replaces `len` characters or bytes from `pos`; by default, as many as the replacement has. */
  overlay(input: ColumnArgument, replacement: ColumnArgument, pos: ColumnArgument, len?: ColumnArgument): Column;
  /** A URL's `PROTOCOL`, `AUTHORITY`, `USERINFO`, `HOST`, `FILE`, `PATH`, `REF` or `QUERY`, or one key of its query. */
  parse_url(url: ColumnArgument, part: ColumnArgument, key?: ColumnArgument): Column;
  /** The rank, scaled to run from 0 to 1. */
  percent_rank(): Column;
  /** The exact percentile, interpolated, for a fraction from 0 to 1 or for each of an array of them. */
  percentile(expr: ColumnArgument, percentage: ColumnArgument, frequency?: ColumnArgument): Column;
  /** A value whose rank is within `1 / accuracy` of the percentile, for a fraction or for each of an array. */
  percentile_approx(expr: ColumnArgument, percentage: ColumnArgument, accuracy?: ColumnArgument): Column;
  /** The ratio of a circle's circumference to its diameter. */
  pi(): Column;
  /** The remainder of a division, never negative for a positive divisor. */
  pmod(dividend: ColumnArgument, divisor: ColumnArgument): Column;
  /** Like `explode`, with the zero-based position first. */
  posexplode(collection: ColumnArgument): Column;
  /** Like `posexplode`, but a null or empty input gives one row of nulls. */
  posexplode_outer(collection: ColumnArgument): Column;
  /** The position of the first `part` at or after `pos`, counted from 1, or 0 if there is none. */
  position(part: ColumnArgument, str: ColumnArgument, pos?: ColumnArgument): Column;
  /** The number or interval itself. */
  positive(expr: ColumnArgument): Column;
  /** A number raised to a power. */
  power(base: ColumnArgument, exponent: ColumnArgument): Column;
  /** Formats the arguments as Java's `String.format` does. */
  printf(format: ColumnArgument, ...more: ColumnArgument[]): Column;
  /** The quarter of the year, from 1 to 4. */
  quarter(date: ColumnArgument): Column;
  /** The string in single quotes, with a backslash before each quote in it. */
  quote(str: ColumnArgument): Column;
  /** An angle in degrees as radians. */
  radians(x: ColumnArgument): Column;
  /** Fails the query with `USER_RAISED_EXCEPTION`. */
  raise_error(message: ColumnOrLiteral): Column;
  /** A random number from 0 up to 1. */
  rand(seed?: ColumnArgument): Column;
  /** A random number from the standard normal distribution. */
  randn(seed?: ColumnArgument): Column;
  /** A random number from 0 up to 1. */
  random(seed?: ColumnArgument): Column;
  /** A random string of letters and digits. */
  randstr(length: ColumnArgument, seed?: ColumnArgument): Column;
  /** One more than the number of rows before this row and its peers. */
  rank(): Column;
  /** Folds the elements into a state, from the first on. */
  reduce(array: ColumnArgument, start: ColumnArgument, fn: ColumnLambda, fn2?: ColumnLambda): Column;
  /** Whether a Java regular expression matches anywhere in the string. */
  regexp(str: ColumnArgument, regexp: ColumnArgument): Column;
  /** The number of matches. */
  regexp_count(str: ColumnArgument, regexp: ColumnArgument): Column;
  /** A group of the first match, by default group 1. It is empty if there is no match. */
  regexp_extract(str: ColumnArgument, regexp: ColumnOrLiteral, group?: ColumnArgument): Column;
  /** A group of each match, by default group 1. */
  regexp_extract_all(str: ColumnArgument, regexp: ColumnArgument, group?: ColumnArgument): Column;
  /** The position of the first match, counted from 1, or 0 if there is none. As in Spark, `group` has no effect. */
  regexp_instr(str: ColumnArgument, regexp: ColumnArgument, group?: ColumnArgument): Column;
  /** Whether a Java regular expression matches anywhere in the string. */
  regexp_like(str: ColumnArgument, regexp: ColumnArgument): Column;
  /** Replaces every match from `position` on. In the replacement, `$1` stands for group 1. */
  regexp_replace(
    str: ColumnArgument,
    regexp: ColumnOrLiteral,
    replacement: ColumnOrLiteral,
    position?: ColumnArgument,
  ): Column;
  /** The first match, or null if there is none. */
  regexp_substr(str: ColumnArgument, regexp: ColumnArgument): Column;
  /** The mean of `x` over the pairs without a null. */
  regr_avgx(y: ColumnArgument, x: ColumnArgument): Column;
  /** The mean of `y` over the pairs without a null. */
  regr_avgy(y: ColumnArgument, x: ColumnArgument): Column;
  /** The number of pairs without a null. */
  regr_count(y: ColumnArgument, x: ColumnArgument): Column;
  /** The intercept of the least-squares line. */
  regr_intercept(y: ColumnArgument, x: ColumnArgument): Column;
  /** The coefficient of determination of the least-squares line. */
  regr_r2(y: ColumnArgument, x: ColumnArgument): Column;
  /** The slope of the least-squares line. */
  regr_slope(y: ColumnArgument, x: ColumnArgument): Column;
  /** The sum of squared deviations of `x`, over the pairs without a null. */
  regr_sxx(y: ColumnArgument, x: ColumnArgument): Column;
  /** The sum of the products of the deviations of `y` and `x`. */
  regr_sxy(y: ColumnArgument, x: ColumnArgument): Column;
  /** The sum of squared deviations of `y`, over the pairs without a null. */
  regr_syy(y: ColumnArgument, x: ColumnArgument): Column;
  /** The string repeated `n` times. */
  repeat(str: ColumnArgument, n: ColumnArgument): Column;
  /** Replaces every `search`, by default with nothing. */
  replace(str: ColumnArgument, search: ColumnArgument, replacement?: ColumnArgument): Column;
  /** A string, a binary or an array in reverse order. */
  reverse(expr: ColumnArgument): Column;
  /** The last `len` characters. */
  right(str: ColumnArgument, len: ColumnArgument): Column;
  /** The nearest whole number, as a DOUBLE. A tie goes to even. */
  rint(x: ColumnArgument): Column;
  /** Whether a Java regular expression matches anywhere in the string. */
  rlike(str: ColumnArgument, regexp: ColumnArgument): Column;
  /** Rounds to a number of digits after the point, by default 0. A tie goes away from zero. */
  round(x: ColumnArgument, digits?: ColumnArgument): Column;
  /** The position of the row in its partition, from 1. */
  row_number(): Column;
  /** Pads the end to `len` characters or bytes, or cuts the value to that length. */
  rpad(str: ColumnArgument, len: ColumnArgument, pad?: ColumnOrLiteral): Column;
  /** The type of a constant line of CSV, as DDL. */
  schema_of_csv(line: ColumnOrLiteral, options?: OptionsArgument): Column;
  /** The type of a constant JSON text, as DDL. */
  schema_of_json(json: ColumnOrLiteral, options?: OptionsArgument): Column;
  /** The secant of an angle in radians. */
  sec(x: ColumnArgument): Column;
  /** The whole second of a timestamp. */
  second(timestamp: ColumnArgument): Column;
  /** The words of each sentence. The rules are the same for every language. */
  sentences(str: ColumnArgument, language?: ColumnArgument, country?: ColumnArgument): Column;
  /** The integers, dates or timestamps from `start` to `stop`, both included. The step is 1, or a day, by default. */
  sequence(start: ColumnArgument, stop: ColumnArgument, step?: ColumnArgument): Column;
  /** The user who runs the driver. */
  session_user(): Column;
  /** The SHA-1 digest, in hexadecimal. */
  sha(expr: ColumnArgument): Column;
  /** The SHA-1 digest, in hexadecimal. */
  sha1(expr: ColumnArgument): Column;
  /** The SHA-2 digest of 224, 256 (or 0), 384 or 512 bits, in hexadecimal. It is null for any other length. */
  sha2(expr: ColumnArgument, bits: ColumnArgument): Column;
  /** Shifts the bits of an integer left. */
  shiftleft(n: ColumnArgument, places: ColumnArgument): Column;
  /** Shifts the bits of an integer right, keeping its sign. */
  shiftright(n: ColumnArgument, places: ColumnArgument): Column;
  /** Shifts the bits of an integer right, filling with zeros. */
  shiftrightunsigned(n: ColumnArgument, places: ColumnArgument): Column;
  /** The elements in a random order. */
  shuffle(array: ColumnArgument, seed?: ColumnArgument): Column;
  /** -1.0, 0.0 or 1.0, by the sign of a number or an interval. */
  sign(x: ColumnArgument): Column;
  /** -1.0, 0.0 or 1.0, by the sign of a number or an interval. */
  signum(x: ColumnArgument): Column;
  /** The sine of an angle in radians. */
  sin(x: ColumnArgument): Column;
  /** The hyperbolic sine. */
  sinh(x: ColumnArgument): Column;
  /** The number of elements of an array, or of entries of a map. */
  size(collection: ColumnArgument): Column;
  /** The skewness. */
  skewness(expr: ColumnArgument): Column;
  /** `length` elements from `start`, counted from 1, or from the end if negative. */
  slice(array: ColumnArgument, start: ColumnArgument, length: ColumnArgument): Column;
  /** Whether any value is true. */
  some(expr: ColumnArgument): Column;
  /** The array in order. Nulls come first in ascending order, and last in descending. */
  sort_array(array: ColumnArgument, ascending?: ColumnArgument): Column;
  /** The American Soundex code of the string. */
  soundex(str: ColumnArgument): Column;
  /** A string of `n` spaces. */
  space(n: ColumnArgument): Column;
  /** The position of the task that computes the row, from 0. */
  spark_partition_id(): Column;
  /** The parts of a string between matches; at most `limit` of them, if that is positive. */
  split(str: ColumnArgument, regexp: ColumnOrLiteral, limit?: ColumnArgument): Column;
  /** One part of a string, counted from 1, or from the end if negative. It is empty if there is no such part. */
  split_part(str: ColumnArgument, delimiter: ColumnArgument, part: ColumnArgument): Column;
  /** The square root. */
  sqrt(x: ColumnArgument): Column;
  /** Arranges the values in `n` rows, filling each row from left to right. */
  stack(n: ColumnArgument, value: ColumnArgument, ...more: ColumnArgument[]): Column;
  /** Whether a string or a binary starts with `part`. */
  startswith(str: ColumnArgument, part: ColumnArgument): Column;
  /** The sample standard deviation. */
  std(expr: ColumnArgument): Column;
  /** The sample standard deviation. */
  stddev(expr: ColumnArgument): Column;
  /** The population standard deviation. */
  stddev_pop(expr: ColumnArgument): Column;
  /** The sample standard deviation. */
  stddev_samp(expr: ColumnArgument): Column;
  /** A map from text such as `a:1,b:2`. The delimiters are regular expressions. */
  str_to_map(str: ColumnArgument, pairDelimiter?: ColumnArgument, keyDelimiter?: ColumnArgument): Column;
  /** Joins the strings or binaries that are not null, in the order of `WITHIN GROUP (ORDER BY ...)` if given. */
  string_agg(expr: ColumnArgument, delimiter?: ColumnOrLiteral): Column;
  /** The part of a string or a binary that starts at `pos`, counted from 1, or from the end if negative. */
  substr(str: ColumnArgument, pos: ColumnArgument, len?: ColumnArgument): Column;
  /** The part of a string or a binary that starts at `pos`, counted from 1, or from the end if negative. */
  substring(str: ColumnArgument, pos: ColumnArgument, len?: ColumnArgument): Column;
  /** What comes before the `count`th delimiter or, if `count` is negative, after that one from the end. */
  substring_index(str: ColumnArgument, delimiter: ColumnOrLiteral, count: ColumnArgument): Column;
  /** The sum of the values. */
  sum(expr: ColumnArgument): Column;
  /** The tangent of an angle in radians. */
  tan(x: ColumnArgument): Column;
  /** The hyperbolic tangent. */
  tanh(x: ColumnArgument): Column;
  /** The start of the timestamp's bucket. Buckets have one size and are aligned to `origin`, by default 1970-01-01. */
  time_bucket(size: ColumnArgument, timestamp: ColumnArgument, origin?: ColumnArgument): Column;
  /** The timestamp that many microseconds after 1970-01-01 00:00 UTC. */
  timestamp_micros(microseconds: ColumnArgument): Column;
  /** The timestamp that many milliseconds after 1970-01-01 00:00 UTC. */
  timestamp_millis(milliseconds: ColumnArgument): Column;
  /** The timestamp that many seconds after 1970-01-01 00:00 UTC. */
  timestamp_seconds(seconds: ColumnArgument): Column;
  /** Converts a string to bytes, reading it as `hex` (the default), `base64` or `utf-8`. */
  to_binary(str: ColumnArgument, format?: ColumnArgument): Column;
  /** A number in a format such as `$9,999.00`, a date in a date pattern, or a binary in `base64`, `hex` or `utf-8`. */
  to_char(expr: ColumnArgument, format: ColumnArgument): Column;
  /** A struct as a line of CSV. */
  to_csv(struct: ColumnArgument, options?: OptionsArgument): Column;
  /** A date from text, by a Java date-time pattern or else as CAST reads it. */
  to_date(expr: ColumnArgument, pattern?: ColumnOrLiteral): Column;
  /** A struct, an array or a map as JSON. */
  to_json(expr: ColumnArgument, options?: OptionsArgument): Column;
  /** Parses a string to a decimal, by a format made of `0`, `9`, `,`, `.`, `$`, `S`, `MI` and `PR`. */
  to_number(str: ColumnArgument, format: ColumnArgument): Column;
  /** A timestamp from text, by a Java date-time pattern or else as CAST reads it. */
  to_timestamp(expr: ColumnArgument, pattern?: ColumnOrLiteral): Column;
  /** The same as `to_timestamp`. */
  to_timestamp_ltz(expr: ColumnArgument, pattern?: ColumnArgument): Column;
  /** The same as `to_timestamp`, giving a TIMESTAMP_NTZ. */
  to_timestamp_ntz(expr: ColumnArgument, pattern?: ColumnArgument): Column;
  /** The seconds since 1970-01-01 00:00 UTC of a time. */
  to_unix_timestamp(expr: ColumnArgument, pattern?: ColumnArgument): Column;
  /** Treats a timestamp as a local time in the time zone, and gives the time in UTC. */
  to_utc_timestamp(timestamp: ColumnArgument, timeZone: ColumnOrLiteral): Column;
  /** A number in a format such as `$9,999.00`, a date in a date pattern, or a binary in `base64`, `hex` or `utf-8`. */
  to_varchar(expr: ColumnArgument, format: ColumnArgument): Column;
  /** The function's result for each element and its index, counted from 0. */
  transform(array: ColumnArgument, fn: ColumnLambda): Column;
  /** The map with the function's results as its keys. */
  transform_keys(map: ColumnArgument, fn: ColumnLambda): Column;
  /** The map with the function's results as its values. */
  transform_values(map: ColumnArgument, fn: ColumnLambda): Column;
  /** Replaces each character of `from` with the one at its position in `to`, or with nothing if there is none. */
  translate(str: ColumnArgument, from: ColumnOrLiteral, to: ColumnOrLiteral): Column;
  /** The first day of the date's YEAR, QUARTER, MONTH or WEEK. It is null for any other unit. */
  trunc(date: ColumnArgument, unit: ColumnOrLiteral): Column;
  /** The same as `+`, with null in place of an overflow. */
  try_add(left: ColumnArgument, right: ColumnArgument): Column;
  /** Like `aes_decrypt`, but null where that fails. */
  try_aes_decrypt(
    expr: ColumnArgument,
    key: ColumnArgument,
    mode?: ColumnArgument,
    padding?: ColumnArgument,
    aad?: ColumnArgument,
  ): Column;
  /** The mean of the values, or null if it overflows. */
  try_avg(expr: ColumnArgument): Column;
  /** The same as `/`, with null for a zero divisor or an overflow. */
  try_divide(dividend: ColumnArgument, divisor: ColumnArgument): Column;
  /** Like `element_at`, but null for an index outside the array. */
  try_element_at(collection: ColumnArgument, indexOrKey: ColumnArgument): Column;
  /** The same as `make_interval`, with null in place of an overflow. */
  try_make_interval(
    years: ColumnArgument,
    months?: ColumnArgument,
    weeks?: ColumnArgument,
    days?: ColumnArgument,
    hours?: ColumnArgument,
    minutes?: ColumnArgument,
    seconds?: ColumnArgument,
  ): Column;
  /** The same as `make_timestamp`, with null for a field that is out of range. */
  try_make_timestamp(
    year: ColumnArgument,
    month?: ColumnArgument,
    day?: ColumnArgument,
    hour?: ColumnArgument,
    minute?: ColumnArgument,
    second?: ColumnArgument,
    timeZone?: ColumnArgument,
  ): Column;
  /** The same as `make_timestamp_ltz`, with null for a field that is out of range. */
  try_make_timestamp_ltz(
    year: ColumnArgument,
    month?: ColumnArgument,
    day?: ColumnArgument,
    hour?: ColumnArgument,
    minute?: ColumnArgument,
    second?: ColumnArgument,
    timeZone?: ColumnArgument,
  ): Column;
  /** The same as `make_timestamp_ntz`, with null for a field that is out of range. */
  try_make_timestamp_ntz(
    year: ColumnArgument,
    month?: ColumnArgument,
    day?: ColumnArgument,
    hour?: ColumnArgument,
    minute?: ColumnArgument,
    second?: ColumnArgument,
  ): Column;
  /** The same as `%`, with null for a zero divisor. */
  try_mod(dividend: ColumnArgument, divisor: ColumnArgument): Column;
  /** The same as `*`, with null in place of an overflow. */
  try_multiply(left: ColumnArgument, right: ColumnArgument): Column;
  /** Like `parse_url`, but null for an invalid URL. */
  try_parse_url(url: ColumnArgument, part: ColumnArgument, key?: ColumnArgument): Column;
  /** The same as `-`, with null in place of an overflow. */
  try_subtract(left: ColumnArgument, right: ColumnArgument): Column;
  /** The sum of the values, or null if it overflows. */
  try_sum(expr: ColumnArgument): Column;
  /** Like `to_binary`, but null where that fails. */
  try_to_binary(str: ColumnArgument, format?: ColumnArgument): Column;
  /** The same as `to_date`, with null for text that cannot be read. */
  try_to_date(expr: ColumnArgument, pattern?: ColumnOrLiteral): Column;
  /** Like `to_number`, but null for a string that does not match. */
  try_to_number(str: ColumnArgument, format: ColumnArgument): Column;
  /** The same as `to_timestamp`, with null for text that cannot be read. */
  try_to_timestamp(expr: ColumnArgument, pattern?: ColumnArgument): Column;
  /** Like `url_decode`, but null for an invalid escape. */
  try_url_decode(str: ColumnArgument): Column;
  /** The string, or null if it is not valid UTF-8. */
  try_validate_utf8(str: ColumnArgument): Column;
  /** The name of the expression's type. */
  typeof(expr: ColumnArgument): Column;
  /** The string in upper case. */
  ucase(str: ColumnArgument): Column;
  /** Decodes a Base64 string to bytes. */
  unbase64(str: ColumnArgument): Column;
  /** Decodes hexadecimal digits to bytes. It is null if the string has any other character. */
  unhex(digits: ColumnArgument): Column;
  /** A random number between two constants, of their type. */
  uniform(low: ColumnArgument, high: ColumnArgument, seed?: ColumnArgument): Column;
  /** The days since 1970-01-01. */
  unix_date(date: ColumnArgument): Column;
  /** The whole microseconds since 1970-01-01 00:00 UTC. */
  unix_micros(timestamp: ColumnArgument): Column;
  /** The whole milliseconds since 1970-01-01 00:00 UTC. */
  unix_millis(timestamp: ColumnArgument): Column;
  /** The whole seconds since 1970-01-01 00:00 UTC. */
  unix_seconds(timestamp: ColumnArgument): Column;
  /** The seconds since 1970-01-01 00:00 UTC of a time, by default the query's start. */
  unix_timestamp(expr?: ColumnArgument, pattern?: ColumnOrLiteral): Column;
  /** The string in upper case. */
  upper(str: ColumnArgument): Column;
  /** Decodes `application/x-www-form-urlencoded` text. */
  url_decode(str: ColumnArgument): Column;
  /** The string as `application/x-www-form-urlencoded`. */
  url_encode(str: ColumnArgument): Column;
  /** The user who runs the driver. */
  user(): Column;
  /** A random UUID of version 4. */
  uuid(seed?: ColumnArgument): Column;
  /** The string, or an error if it is not valid UTF-8. */
  validate_utf8(str: ColumnArgument): Column;
  /** The population variance. */
  var_pop(expr: ColumnArgument): Column;
  /** The sample variance. */
  var_samp(expr: ColumnArgument): Column;
  /** The sample variance. */
  variance(expr: ColumnArgument): Column;
  /** The release of Spark whose answers Favilla gives, then `favilla`. */
  version(): Column;
  /** The day of the week, from 0 for Monday to 6. */
  weekday(date: ColumnArgument): Column;
  /** The ISO week of the year. Week 1 has the first Thursday. */
  weekofyear(date: ColumnArgument): Column;
  /** Which of `count` equal buckets between two bounds holds a value, from 1. Outside them it is 0 or count + 1. */
  width_bucket(value: ColumnArgument, low: ColumnArgument, high: ColumnArgument, count: ColumnArgument): Column;
  /**
   * The `start` and `end` of a time's window, such as one of `'10 minutes'`, counted from 1970 in UTC. A row
   * repeats for each window that it is in, and is dropped if its time is null.
   */
  window(
    timestamp: ColumnArgument,
    duration: ColumnOrLiteral,
    slide?: ColumnOrLiteral,
    offset?: ColumnOrLiteral,
  ): Column;
  /** The last microsecond of a window. */
  window_time(window: ColumnArgument): Column;
  /** Spark's 64-bit xxHash of the arguments. */
  xxhash64(expr: ColumnArgument, ...more: ColumnArgument[]): Column;
  /** The year of a date. */
  year(date: ColumnArgument): Column;
  /** Zero if the value is null, else the value. */
  zeroifnull(expr: ColumnArgument): Column;
  /** The function's result for the elements at each position. The shorter array is padded with nulls. */
  zip_with(left: ColumnArgument, right: ColumnArgument, fn: ColumnLambda): Column;
}
