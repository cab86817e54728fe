// AssemblyScript. `npm run generate` compiles it, and `CsvScanner` drives it.
//
// The scanner divides regular CSV records into fields, checks that the wanted fields have their columns' common forms,
// and may rewrite them for DuckDB. It stops at a record that is irregular in any way, which the exact parser then reads.
//
// A first pass marks the special bytes in two bitmaps, so that finding a field's end takes one load. An LF follows the
// input, so no search needs a bound.

// Why `scan` stopped. They match `Stop` beside `CsvScanner`.
const NEEDS_INPUT = 0;
const IRREGULAR = 1;
const OUTPUT_FULL = 2;

// They match `Flag`.
const TRIMS_START = 1;
const TRIMS_END = 2;
const MULTI_LINE = 4;
const REFUSES_QUOTED_CR = 8;
const ALLOWS_DOUBLED_QUOTES = 16;
const REFUSES_EMPTY_ROWS = 32;
const KEEPS_QUOTED_EMPTY = 64;
const REFUSES_LEADING_ZEROS = 128;
const WRITES_PROVEN = 256;
const WRITES_DOUBTFUL = 512;
const WRITES_TEXT = 1024;

// They match `Feature`.
const DOUBLED_QUOTE = 1;
const ESCAPED_QUOTE = 2;
const DOUBLED_ESCAPE = 4;
const QUOTED_LINE_BREAK = 8;
const ENDS_IN_LF = 16;
const ENDS_IN_CR = 32;
const ENDS_IN_CRLF = 64;
const BLANK_LINE = 128;
const SKIPPED_TEXT = 256;

// They match `FormKind`.
const TEXT = 0;
const INTEGER = 2;
const DECIMAL = 3;
const FLOATING = 4;
const BOOLEAN = 5;
const DATE = 6;
const TIMESTAMP = 7;
const LOCAL_TIMESTAMP = 8;
const PATTERN = 9;

// They match `Seen`.
const DOUBT = 1;
const LOCAL_TIME = 2;
const UTC_TIME = 4;
const OFFSET_TIME = 8;
const NUMBER_OR_WORD = 16;

const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const PLUS = 0x2b;
const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const COLON = 0x3a;
const LOWER_CASE = 0x20;

const FIELD_BYTES: usize = 16;

/** A wanted field. The caller fills an array of these. */
@unmanaged
class Column {
  /** The position in a record, or -1 if the file lacks the column. */
  position: i32;
  kind: i32;
  /** The most digits before the point. */
  digits: i32;
  /** The bits of an integer, the scale of a decimal, or the largest exponent of a float. */
  limit: i32;
  seen: i32;
}

/** A field of the current record, without its quotes. */
@unmanaged
class Field {
  start: usize;
  end: usize;
  isQuoted: bool;
  /** The field has its column's common form, and no character that needs quotes. */
  isBare: bool;
}

@external("env", "fitsPattern")
declare function fitsPattern(column: i32, start: usize, end: usize): bool;

export const heapStart: usize = __heap_base;

export let stop = 0;
export let line = 0;
export let features = 0;
export let longestRecord: usize = 0;
export let out: usize = 0;

// A character that the dialect lacks is LF, which never reaches a test for it.
let delimiter = 0;
let quote = 0;
let escape = 0;
let comment = 0;
let flags = 0;
let width = 0;

let columns: usize = 0;
let columnCount = 0;
let fields: usize = 0;
let nullWord: usize = 0;
let nullLength: usize = 0;
let header: usize = 0;
let headerLength: usize = 0;

/** One bit for each address. The first marks the ends of fields, and the second what matters inside quotes. */
let fieldEnds: usize = 0;
let quotedSpecials: usize = 0;

let recordFeatures = 0;
let quotedLineBreaks = 0;

export function setDialect(between: i32, quoting: i32, escaping: i32, commenting: i32, given: i32, count: i32): void {
  delimiter = between;
  quote = quoting;
  escape = escaping;
  comment = commenting;
  flags = given;
  width = count;
}

/** `fieldsAt` has room for one `Field` a position. */
export function setColumns(at: usize, count: i32, fieldsAt: usize): void {
  columns = at;
  columnCount = count;
  fields = fieldsAt;
}

/** The header follows the word for null. Either may be empty. */
export function setWords(at: usize, nullBytes: usize, headerBytes: usize): void {
  nullWord = at;
  nullLength = nullBytes;
  header = at + nullBytes;
  headerLength = headerBytes;
}

@inline
function byteAt(at: usize): i32 {
  return load<u8>(at);
}

@inline
function fieldAt(position: i32): Field {
  return changetype<Field>(fields + usize(position) * FIELD_BYTES);
}

@inline
function columnAt(index: i32): Column {
  return changetype<Column>(columns + usize(index) * offsetof<Column>());
}

@inline
function isText(start: usize, end: usize, text: usize, length: usize): bool {
  return end - start == length && length > 0 && memory.compare(start, text, length) == 0;
}

// Records

@inline
function equalBytes(bytes: v128, byte: i32): v128 {
  return i8x16.eq(bytes, i8x16.splat(i8(byte)));
}

/** Marks the input and the LF after it. `start` is a multiple of 16, and each bitmap has a bit for each of those bytes. */
export function mark(start: usize, end: usize, endsAt: usize, specialsAt: usize): void {
  fieldEnds = endsAt - (start >> 3);
  quotedSpecials = specialsAt - (start >> 3);
  const feeds = i8x16.splat(i8(LF));
  const returns = i8x16.splat(i8(CR));
  const delimiters = i8x16.splat(i8(delimiter));
  const quotes = i8x16.splat(i8(quote));
  const escapes = i8x16.splat(i8(escape));
  for (let at = start; at <= end; at += 16, endsAt += 2, specialsAt += 2) {
    const bytes = v128.load(at);
    const breaks = v128.or(i8x16.eq(bytes, feeds), i8x16.eq(bytes, returns));
    store<u16>(endsAt, i8x16.bitmask(v128.or(breaks, i8x16.eq(bytes, delimiters))));
    store<u16>(specialsAt, i8x16.bitmask(v128.or(breaks, v128.or(i8x16.eq(bytes, quotes), i8x16.eq(bytes, escapes)))));
  }
}

/** The first byte from `at` on that the bitmap marks. */
@inline
function find(at: usize, bitmap: usize): usize {
  while (true) {
    const marks = load<u64>(bitmap + (at >> 3)) >> u64(at & 7);
    if (marks) return at + usize(ctz(marks));
    at += 56;
  }
}

function findLineEnd(at: usize): usize {
  while (byteAt(at) != LF && byteAt(at) != CR) at = find(at + 1, fieldEnds);
  return at;
}

@inline
function endsField(byte: i32): bool {
  return byte == delimiter || byte == LF || byte == CR;
}

/** Returns the position of the closing quote, or 0 if the field is irregular or reaches the end of the input. */
@inline
function skipQuoted(at: usize, end: usize): usize {
  while (true) {
    at = find(at, quotedSpecials);
    const byte = byteAt(at);
    const next = byteAt(at + 1);
    if (at >= end) return 0;
    if (byte == quote) {
      if (next != quote) return at;
      recordFeatures |= DOUBLED_QUOTE;
      at += 2;
    } else if (byte == LF || byte == CR) {
      if (!(flags & MULTI_LINE) || (byte == CR && flags & REFUSES_QUOTED_CR)) return 0;
      recordFeatures |= QUOTED_LINE_BREAK;
      if (byte == LF || next != LF) quotedLineBreaks++;
      at++;
    } else {
      if (next != quote && next != escape) return 0;
      recordFeatures |= next == quote ? ESCAPED_QUOTE : DOUBLED_ESCAPE;
      at += 2;
    }
  }
}

/** Fills `fields`. Returns the position of the record's line break, or 0 if the record is irregular. */
@inline
function divide(at: usize, end: usize): usize {
  const between = delimiter;
  const opening = quote == LF ? -1 : quote;
  const bitmap = fieldEnds;
  const trims = flags & (TRIMS_START | TRIMS_END);
  const last = fieldAt(width - 1);
  for (let field = fieldAt(0); ; field = changetype<Field>(changetype<usize>(field) + FIELD_BYTES), at++) {
    let first = byteAt(at);
    if (first <= SPACE) {
      if (trims & TRIMS_START) at = skipBlanks(at);
      first = byteAt(at);
      if (first == SPACE && byteAt(at + 1) == opening && between != SPACE) return 0;
    }
    field.isQuoted = first == opening;
    if (first == opening) {
      field.start = at + 1;
      at = skipQuoted(at + 1, end);
      if (!at) return 0;
      field.end = at++;
      if (!endsField(byteAt(at))) return 0;
    } else {
      field.start = at;
      at = find(at, bitmap);
      field.end = trims & TRIMS_END ? trimEnd(field.start, at) : at;
    }
    if (field == last) return byteAt(at) == between ? 0 : at;
    if (byteAt(at) != between) break;
  }
  return 0;
}

function skipBlanks(at: usize): usize {
  for (; byteAt(at) <= SPACE && !endsField(byteAt(at)); at++) recordFeatures |= SKIPPED_TEXT;
  return at;
}

@inline
function trimEnd(start: usize, end: usize): usize {
  for (; end > start && byteAt(end - 1) <= SPACE; end--) recordFeatures |= SKIPPED_TEXT;
  return end;
}

function isWhitespace(at: usize, end: usize): bool {
  while (at < end && byteAt(at) <= SPACE) at++;
  return at == end;
}

/** Whether each field is empty or begins with what may be a space. 0xc2 begins U+00A0. */
function mayBeEmptyRow(): bool {
  for (let position = 0; position < width; position++) {
    const field = fieldAt(position);
    if (field.end > field.start && byteAt(field.start) > SPACE && byteAt(field.start) != 0xc2) return false;
  }
  return true;
}

/** Whether a record with the right number of fields still needs the exact parser. */
@inline
function isUnusual(start: usize, end: usize): bool {
  if (recordFeatures & DOUBLED_QUOTE) {
    if (!(flags & ALLOWS_DOUBLED_QUOTES) || recordFeatures & (ESCAPED_QUOTE | DOUBLED_ESCAPE)) return true;
  }
  if (byteAt(start) <= SPACE && isWhitespace(start, end)) return true;
  if (flags & REFUSES_EMPTY_ROWS && mayBeEmptyRow()) return true;
  // Where files were joined, a byte-order mark may precede a repeated header.
  return headerLength > 0 && (load<u16>(start) == 0xbbef || isText(start, end, header, headerLength));
}

// Common forms. Each returns bits of `Seen`. The byte after a field is no digit, unless the dialect is refused.

@inline
function skipDigits(at: usize): usize {
  while (true) {
    const others = i8x16.bitmask(i8x16.gt_u(i8x16.sub(v128.load(at), i8x16.splat(i8(ZERO))), i8x16.splat(9)));
    if (others) return at + ctz(others);
    at += 16;
  }
}

/** Two digits, or a number above 99. */
@inline
function pairAt(at: usize): u32 {
  const tens = u32(byteAt(at) - ZERO);
  const ones = u32(byteAt(at + 1) - ZERO);
  return tens > 9 || ones > 9 ? 100 : tens * 10 + ones;
}

function fitsBits(at: usize, end: usize, bits: i32): bool {
  let size: u64 = 0;
  for (; at < end; at++) size = size * 10 + u64(byteAt(at) - ZERO);
  return size >> u64(bits - 1) == 0;
}

/** Decides most numbers from one vector: a few digits that do not begin with 0, and perhaps a point among them. */
@inline
function isShortNumber(column: Column, start: usize, end: usize): bool {
  const length = i32(end - start);
  if (length > 15 || byteAt(start) == ZERO) return false;
  const others = i8x16.bitmask(i8x16.gt_u(i8x16.sub(v128.load(start), i8x16.splat(i8(ZERO))), i8x16.splat(9))) & ((1 << length) - 1);
  if (column.kind == INTEGER) return !others && length * 10 < (column.limit - 1) * 3;
  const digits = ctz(others | (1 << length));
  if (digits == 0 || digits > column.digits) return false;
  return !others || (others == 1 << digits && byteAt(start + digits) == POINT && u32(length - digits - 2) < u32(column.limit));
}

function checkNumber(column: Column, start: usize, end: usize): i32 {
  const whole = byteAt(start) == MINUS ? start + 1 : start;
  let at = skipDigits(whole);
  const digits = i32(at - whole);
  if (digits == 0) {
    const isNaN = column.kind == FLOATING && end - start == 3 && (load<u32>(start) & 0xffffff) == 0x4e614e;
    return isNaN ? NUMBER_OR_WORD : DOUBT;
  }
  if (digits > column.digits || (digits > 1 && byteAt(whole) == ZERO && flags & REFUSES_LEADING_ZEROS)) return DOUBT;
  // Ten bits hold three digits.
  if (column.kind == INTEGER)
    return at == end && (digits * 10 < (column.limit - 1) * 3 || fitsBits(whole, end, column.limit)) ? NUMBER_OR_WORD : DOUBT;

  if (at < end && byteAt(at) == POINT) {
    const fraction = at + 1;
    at = skipDigits(fraction);
    const scale = i32(at - fraction);
    // Rounding may add a digit.
    const mayOverflow = column.kind == DECIMAL && scale > column.limit && (digits == column.digits || scale > 18);
    if (scale == 0 || mayOverflow) return DOUBT;
  }
  if (at < end && column.kind == FLOATING && (byteAt(at) | LOWER_CASE) == 0x65) {
    const exponent = byteAt(at + 1) == MINUS || byteAt(at + 1) == PLUS ? at + 2 : at + 1;
    at = skipDigits(exponent);
    if (at - exponent != 1 && !(at - exponent == 2 && pairAt(exponent) <= u32(column.limit))) return DOUBT;
  }
  return at == end ? NUMBER_OR_WORD : DOUBT;
}

@inline
function checkBoolean(start: usize, end: usize): i32 {
  const word = load<u32>(start) | 0x20202020;
  const isTrue = end - start == 4 && word == 0x65757274;
  const isFalse = end - start == 5 && word == 0x736c6166 && (byteAt(start + 4) | LOWER_CASE) == 0x65;
  return isTrue || isFalse ? NUMBER_OR_WORD : DOUBT;
}

/** Bit N is set if byte N does not fit the shape of `2024-03-01 12:30`. Byte 10 always fits. */
@inline
function misfitsOfShape(at: usize): i32 {
  const lowest = v128(0x30, 0x30, 0x30, 0x30, 0x2d, 0x30, 0x30, 0x2d, 0x30, 0x30, 0, 0x30, 0x30, 0x3a, 0x30, 0x30);
  const ranges = v128(9, 9, 9, 9, 0, 1, 9, 0, 3, 9, -1, 2, 9, 0, 5, 9);
  return i8x16.bitmask(i8x16.gt_u(i8x16.sub(v128.load(at), lowest), ranges));
}

/** Two bytes that are known to be digits. */
@inline
function digitsAt(at: usize): u32 {
  return byteAt(at) * 10 + byteAt(at + 1) - ZERO * 11;
}

/** Whether a date of the right shape exists, from the year 1 on. */
@inline
function isValidDate(at: usize): bool {
  const month = digitsAt(at + 5);
  const day = digitsAt(at + 8);
  if (month - 1 > 11 || load<u32>(at) == 0x30303030) return false;
  // Two bits for each month hold its days beyond 28.
  if (day - 1 < 28 + ((0x3bbeecc >> (2 * month)) & 3)) return true;
  const year = digitsAt(at + 2);
  return month == 2 && day == 29 && ((year ? year : digitsAt(at)) & 3) == 0;
}

@inline
function isDate(start: usize, end: usize): bool {
  return end - start == 10 && !(misfitsOfShape(start) & 0x3ff) && isValidDate(start);
}

/** `2024-03-01[ 12:30[:00[.5][Z|+01[:00]]]]`, with a space or `T` before the time. */
@inline
function checkTimestamp(start: usize, end: usize): i32 {
  const length = end - start;
  if (length != 16 && length < 19) return isDate(start, end) ? LOCAL_TIME : DOUBT;
  if (misfitsOfShape(start) || !isValidDate(start) || digitsAt(start + 11) > 23) return DOUBT;
  if (byteAt(start + 10) != SPACE && byteAt(start + 10) != 0x54) return DOUBT;
  if (length == 16) return LOCAL_TIME;
  if (byteAt(start + 16) != COLON || pairAt(start + 17) > 59) return DOUBT;

  let at = start + 19;
  if (at < end && byteAt(at) == POINT) {
    const fraction = at + 1;
    at = skipDigits(fraction);
    if (at - fraction - 1 > 8) return DOUBT;
  }
  if (at == end) return LOCAL_TIME;
  if (at + 1 == end) return byteAt(at) == 0x5a ? UTC_TIME : DOUBT;
  if ((byteAt(at) != PLUS && byteAt(at) != MINUS) || pairAt(at + 1) > 15) return DOUBT;
  const hasMinutes = at + 5 == end || (at + 6 == end && byteAt(at + 3) == COLON);
  return at + 3 == end || (hasMinutes && pairAt(end - 2) <= 59) ? OFFSET_TIME : DOUBT;
}

@inline
function checkValue(index: i32, start: usize, end: usize): i32 {
  const column = columnAt(index);
  const kind = column.kind;
  if (kind == INTEGER || kind == DECIMAL || kind == FLOATING)
    return isShortNumber(column, start, end) ? NUMBER_OR_WORD : checkNumber(column, start, end);
  if (kind == BOOLEAN) return checkBoolean(start, end);
  if (kind == DATE) return isDate(start, end) ? LOCAL_TIME : DOUBT;
  if (kind == TIMESTAMP || kind == LOCAL_TIMESTAMP) {
    const seen = checkTimestamp(start, end);
    return kind == TIMESTAMP || seen == LOCAL_TIME ? seen : DOUBT;
  }
  const hasEscapes = (recordFeatures & (DOUBLED_QUOTE | ESCAPED_QUOTE | DOUBLED_ESCAPE)) != 0;
  const isExact = !hasEscapes || find(start, quotedSpecials) >= end;
  return kind == PATTERN && isExact && fitsPattern(index, start, end) ? LOCAL_TIME : DOUBT;
}

/** Whether every wanted field is null or has its column's common form. */
@inline
function checkFields(): bool {
  let all = 0;
  for (let index = 0; index < columnCount; index++) {
    const column = columnAt(index);
    if (column.position < 0) continue;
    const field = fieldAt(column.position);
    field.isBare = false;
    if (column.kind == TEXT) continue;
    let seen = 0;
    if (field.start == field.end) seen = field.isQuoted && flags & KEEPS_QUOTED_EMPTY ? DOUBT : 0;
    else if (!isText(field.start, field.end, nullWord, nullLength)) seen = checkValue(index, field.start, field.end);
    else if (field.isQuoted) seen = DOUBT;
    else field.end = field.start;
    field.isBare = seen > DOUBT && column.kind != PATTERN;
    column.seen |= seen;
    all |= seen;
  }
  return !(all & DOUBT);
}

// Rewriting

@inline
function put(byte: i32): void {
  store<u8>(out++, byte);
}

function putNumber(number: u32): void {
  if (number > 9) putNumber(number / 10);
  put(ZERO + (number % 10));
}

/** Writes the text in quotes, and doubles those in it. `escaper` is dropped before what it escapes, unless it is -1. */
@inline
function putQuoted(at: usize, end: usize, escaper: i32): void {
  let target = out;
  store<u8>(target++, QUOTE);
  while (at < end) {
    const bytes = v128.load(at);
    v128.store(target, bytes);
    const specials = i8x16.bitmask(v128.or(equalBytes(bytes, QUOTE), equalBytes(bytes, escaper)));
    const plain = min<usize>(end - at, ctz(specials | 0x10000));
    at += plain;
    target += plain;
    if (plain == 16 || at == end) continue;
    if (byteAt(at) == escaper) at++;
    if (byteAt(at) == QUOTE) store<u8>(target++, QUOTE);
    store<u8>(target++, byteAt(at++));
  }
  store<u8>(target, QUOTE);
  out = target + 1;
}

/** Writes `part,line,problem,record` and the wanted fields. Only a doubtful record has a line and a text. */
@inline
function putRecord(part: u32, isProven: bool, start: usize, end: usize): void {
  putNumber(part);
  put(COMMA);
  if (!isProven) putNumber(line);
  put(COMMA);
  put(COMMA);
  if (!isProven && flags & WRITES_TEXT) putQuoted(start, end, -1);
  const escaper = recordFeatures & DOUBLED_QUOTE ? quote : recordFeatures & (ESCAPED_QUOTE | DOUBLED_ESCAPE) ? escape : -1;
  for (let index = 0; index < columnCount; index++) {
    put(COMMA);
    const position = columnAt(index).position;
    if (position < 0) continue;
    const field = fieldAt(position);
    if (field.isBare) {
      for (let done: usize = 0; done < field.end - field.start; done += 16) v128.store(out + done, v128.load(field.start + done));
      out += field.end - field.start;
    } else if (field.start < field.end || (field.isQuoted && flags & KEEPS_QUOTED_EMPTY)) {
      putQuoted(field.start, field.end, field.isQuoted ? escaper : -1);
    }
  }
  put(LF);
}

/** Reads records from `at` on, and returns the start of the first that it has not read. `stop` says why. */
export function scan(at: usize, end: usize, isLast: bool, part: u32, outputEnd: usize): usize {
  stop = NEEDS_INPUT;
  while (at < end) {
    const first = byteAt(at);
    const isSkipped = first == LF || first == CR || first == comment;
    recordFeatures = !isSkipped ? 0 : first == LF || first == CR ? BLANK_LINE : SKIPPED_TEXT;
    quotedLineBreaks = 0;
    const lineEnd = isSkipped ? findLineEnd(at) : divide(at, end);
    // A CR at the end of the input may begin a CRLF.
    if (lineEnd + (byteAt(lineEnd) == CR ? 1 : 0) >= end && !isLast) return at;
    if (!isSkipped) {
      const length = lineEnd - at;
      if (!lineEnd || isUnusual(at, lineEnd)) stop = IRREGULAR;
      else if (out + 4 * length + 4 * usize(columnCount) + 64 > outputEnd) stop = OUTPUT_FULL;
      if (stop) return at;
      const isProven = checkFields();
      if (flags & (isProven ? WRITES_PROVEN : WRITES_DOUBTFUL)) putRecord(part, isProven, at, lineEnd);
      longestRecord = max(longestRecord, length);
    }
    const isPair = lineEnd + 1 < end && load<u16>(lineEnd) == ((LF << 8) | CR);
    if (lineEnd < end) recordFeatures |= isPair ? ENDS_IN_CRLF : byteAt(lineEnd) == CR ? ENDS_IN_CR : ENDS_IN_LF;
    features |= recordFeatures;
    line += 1 + quotedLineBreaks;
    at = lineEnd + (isPair ? 2 : 1);
  }
  return end;
}
