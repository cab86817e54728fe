// AssemblyScript. `npm run generate` compiles it, and `JsonScanner` drives it.
//
// The scanner validates strict JSON against a tree of shapes, and records where the wanted values are. It rejects a
// text at anything unusual, and the caller then gives that text to the exact parser.
//
// A function that reads takes a position in memory and returns the position after what it read, or 0 to reject. The
// text ends with a zero byte, which no token can hold, so no loop needs a bound.

// The kinds of value, as bit flags. They match `Kind` beside `JsonScanner`.
const BOOLEAN = 1;
const INTEGER = 2;
const LONG = 4;
const HUGE = 8;
const FRACTION = 16;
const SCIENTIFIC = 32;
const TEXT = 64;
const ARRAY = 256;
const OBJECT = 512;
const EMPTY_TEXT = 1024;
const NULL = 2048;

// What an object does with a key that is not one of its fields. They match `OtherKeys` beside `JsonScanner`.
const REJECT_KEYS = 1;
const COLLECT_KEYS = 2;

const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const PLUS = 0x2b;
const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const SLASH = 0x2f;
const ZERO = 0x30;
const COLON = 0x3a;
const OPEN_ARRAY = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

/** Below every limit of the exact parser, so that it alone reports deep nesting. */
const MAX_DEPTH = 60;
const LONG_DIGITS = 16;
const BIGINT_DIGITS = 19;
const PAGE_BYTES = 65536;
/** Room for reading or writing a whole vector at the last byte. */
const SPARE_BYTES = 16;

/** What is expected at one JSON path. */
@unmanaged
class Shape {
  kinds: i32;
  /** The most digits before and after the point, in a number without an exponent. */
  digits: i32;
  scale: i32;
  /** The shape of an array's elements, or of the values of collected keys. Without one, they are only validated. */
  items: Shape | null;
  otherKeys: i32;
  /** The number of fields. */
  width: i32;
  parent: Shape | null;
  /** The position among the parent's fields. */
  index: i32;
  name: usize;
  nameLength: usize;
  /** The next field in the same bucket of the hash table. */
  collision: Shape | null;
}

/** A value that was found. */
@unmanaged
class Token {
  kind: i32;
  /** A string's decoded bytes, and any other value's bytes as they were written. */
  start: usize;
  end: usize;
  /** An object's table of one token a field, or the first of a list: an array's elements, or keys and values in turn. */
  children: usize;
  /** The next token in a list. */
  next: usize;
}

const BUCKET_BITS = 15;
const buckets = memory.data(4 << BUCKET_BITS);
const BIGINT_MAX = memory.data<u8>([9, 2, 2, 3, 3, 7, 2, 0, 3, 6, 8, 5, 4, 7, 7, 5, 8, 0, 7]);

/** The token of the whole text. */
export const root = memory.data(offsetof<Token>(), 4);
/** Shapes and their names fill the memory from here. The caller puts the input above them, and the tokens above that. */
export let shapesEnd: usize = __heap_base;

let tokensEnd: usize = 0;
/** Whether the last string held an escape. */
let hasEscapes = false;
/** The decoded bytes of the last string that `decode` read. */
let textStart: usize = 0;
let textEnd: usize = 0;

// Shapes

export function addShape(): Shape {
  const shape = changetype<Shape>((shapesEnd + 3) & ~3);
  shapesEnd = changetype<usize>(shape) + offsetof<Shape>();
  memory.fill(changetype<usize>(shape), 0, offsetof<Shape>());
  return shape;
}

export function setKinds(shape: Shape, kinds: i32, digits: i32, scale: i32): void {
  shape.kinds = kinds;
  shape.digits = digits;
  shape.scale = scale;
}

export function setParts(shape: Shape, items: Shape | null, otherKeys: i32): void {
  shape.items = items;
  shape.otherKeys = otherKeys;
}

/** The caller has written the field's name at `shapesEnd`. */
export function addField(parent: Shape, field: Shape, nameLength: usize): void {
  field.parent = parent;
  field.index = parent.width++;
  field.name = shapesEnd;
  field.nameLength = nameLength;
  shapesEnd += nameLength;
  const bucket = bucketOf(parent, field.name, nameLength);
  field.collision = load<Shape | null>(bucket);
  store<Shape>(bucket, field);
}

/** The first `length` bytes at `at`, which are fewer than 8. */
@inline
function shortWord(at: usize, length: usize): u64 {
  return load<u64>(at) & ((u64(1) << (u64(length) << 3)) - 1);
}

@inline
function bucketOf(parent: Shape, name: usize, length: usize): usize {
  const mixer: u64 = 0x9e3779b97f4a7c15;
  let hash = u64(changetype<usize>(parent)) << 40;
  for (; length >= 8; name += 8, length -= 8) hash = rotl<u64>((hash ^ load<u64>(name)) * mixer, 29);
  return buckets + (usize(((hash ^ shortWord(name, length)) * mixer) >> (64 - BUCKET_BITS)) << 2);
}

@inline
function sameBytes(left: usize, right: usize, length: usize): bool {
  for (; length >= 8; left += 8, right += 8, length -= 8) if (load<u64>(left) != load<u64>(right)) return false;
  return shortWord(left, length) == shortWord(right, length);
}

@inline
function findField(parent: Shape, name: usize, length: usize): Shape | null {
  let field = load<Shape | null>(bucketOf(parent, name, length));
  while (field && !(field.parent == parent && field.nameLength == length && sameBytes(field.name, name, length)))
    field = field.collision;
  return field;
}

// Tokens

function grow(): void {
  if (memory.grow(i32((tokensEnd + SPARE_BYTES) / PAGE_BYTES) + 16 - memory.size()) < 0) unreachable();
}

/** `bytes` is a multiple of 4. */
@inline
function allocate(bytes: usize): usize {
  const at = tokensEnd;
  tokensEnd = at + bytes;
  if (tokensEnd + SPARE_BYTES > usize(memory.size()) * PAGE_BYTES) grow();
  return at;
}

@inline
function newToken(): Token {
  const token = changetype<Token>(allocate(offsetof<Token>()));
  token.children = 0;
  token.next = 0;
  return token;
}

// Lexical rules

@inline
function byteAt(at: usize): i32 {
  return load<u8>(at);
}

@inline
function skipBlanks(at: usize): usize {
  if (byteAt(at) > SPACE) return at;
  return byteAt(at) == SPACE && byteAt(at + 1) > SPACE ? at + 1 : skipManyBlanks(at);
}

function skipManyBlanks(at: usize): usize {
  while (true) {
    const byte = byteAt(at);
    if (byte != SPACE && byte != LF && byte != TAB && byte != CR) return at;
    at++;
  }
}

/** The first quote, backslash or control character. */
@inline
function findSpecial(at: usize): usize {
  while (true) {
    const bytes = v128.load(at);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(i8(QUOTE))), i8x16.eq(bytes, i8x16.splat(i8(BACKSLASH))));
    const found = i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(i8(SPACE)))));
    if (found) return at + ctz(found);
    at += 16;
  }
}

/** `at` follows the opening quote. */
@inline
function skipString(at: usize): usize {
  at = findSpecial(at);
  hasEscapes = byteAt(at) != QUOTE;
  return hasEscapes ? skipEscapedString(at) : at + 1;
}

function skipEscapedString(at: usize): usize {
  while (byteAt(at) == BACKSLASH) {
    const isUnit = byteAt(at + 1) == 0x75;
    if (isUnit ? hexUnit(at + 2) < 0 : !escapedByte(byteAt(at + 1))) return 0;
    at = findSpecial(at + (isUnit ? 6 : 2));
  }
  return byteAt(at) == QUOTE ? at + 1 : 0;
}

/** What a backslash and this letter stand for, or 0. */
function escapedByte(letter: i32): i32 {
  if (letter == QUOTE || letter == BACKSLASH || letter == SLASH) return letter;
  if (letter == 0x6e) return LF;
  if (letter == 0x74) return TAB;
  if (letter == 0x72) return CR;
  if (letter == 0x62) return 0x08;
  return letter == 0x66 ? 0x0c : 0;
}

/** Four hexadecimal digits, or -1. */
function hexUnit(at: usize): i32 {
  let unit = 0;
  for (let index: usize = 0; index < 4; index++) {
    const digit = byteAt(at + index) - ZERO;
    const letter = (byteAt(at + index) | 0x20) - 0x61;
    if (u32(digit) > 9 && u32(letter) > 5) return -1;
    unit = (unit << 4) | (u32(digit) > 9 ? letter + 10 : digit);
  }
  return unit;
}

/** Sets `textStart` and `textEnd` for the string that `skipString` has just validated. */
@inline
function decode(start: usize, end: usize): bool {
  textStart = start;
  textEnd = end;
  return !hasEscapes || unescape(start, end);
}

/** Fails at a lone surrogate, which UTF-8 cannot hold. */
function unescape(at: usize, end: usize): bool {
  let out = allocate((end - at + 3) & ~3);
  textStart = out;
  while (at < end) {
    if (byteAt(at) != BACKSLASH) {
      store<u8>(out++, byteAt(at++));
      continue;
    }
    if (byteAt(at + 1) != 0x75) {
      store<u8>(out++, escapedByte(byteAt(at + 1)));
      at += 2;
      continue;
    }
    let code = hexUnit(at + 2);
    at += 6;
    if ((code & 0xf800) == 0xd800) {
      const low = byteAt(at) == BACKSLASH && byteAt(at + 1) == 0x75 ? hexUnit(at + 2) : 0;
      if (code >= 0xdc00 || (low & 0xfc00) != 0xdc00) return false;
      code = 0x10000 + ((code & 0x3ff) << 10) + (low & 0x3ff);
      at += 6;
    }
    const following = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    store<u8>(out++, following ? (0xff80 >> following) | (code >> (6 * following)) : code);
    for (let shift = 6 * (following - 1); shift >= 0; shift -= 6) store<u8>(out++, 0x80 | ((code >> shift) & 0x3f));
  }
  textEnd = out;
  return true;
}

/** Returns `at` itself if no digit is there. */
@inline
function skipDigits(at: usize): usize {
  while (true) {
    const others = i8x16.bitmask(i8x16.gt_u(i8x16.sub(v128.load(at), i8x16.splat(i8(ZERO))), i8x16.splat(9)));
    if (others) return at + ctz(others);
    at += 16;
  }
}

function longKind(digits: usize, count: i32, isNegative: bool): i32 {
  if (count != BIGINT_DIGITS) return count < BIGINT_DIGITS ? LONG : HUGE;
  for (let index = 0; index < BIGINT_DIGITS; index++) {
    const limit = byteAt(BIGINT_MAX + index) + i32(isNegative && index == BIGINT_DIGITS - 1);
    const excess = byteAt(digits + index) - ZERO - limit;
    if (excess) return excess < 0 ? LONG : HUGE;
  }
  return LONG;
}

// Values

/** The kind of the last number or word. */
let scalarKind = 0;

@inline
function readNumber(at: usize, shape: Shape | null): usize {
  const isNegative = byteAt(at) == MINUS;
  if (isNegative) at++;
  const first = at;
  at = skipDigits(at);
  let digits = i32(at - first);
  if (digits == 0 || (byteAt(first) == ZERO && --digits > 0)) return 0;
  let kind = digits < LONG_DIGITS ? INTEGER : longKind(first, digits, isNegative);
  let scale = 0;
  if (byteAt(at) == POINT) {
    const fraction = at + 1;
    at = skipDigits(fraction);
    scale = i32(at - fraction);
    if (scale == 0) return 0;
    kind = FRACTION;
  }
  if ((byteAt(at) | 0x20) == 0x65) {
    const exponent = at + (byteAt(at + 1) == PLUS || byteAt(at + 1) == MINUS ? 2 : 1);
    at = skipDigits(exponent);
    if (at == exponent) return 0;
    kind = SCIENTIFIC;
  } else if (shape && (digits > shape.digits || scale > shape.scale)) return 0;
  scalarKind = kind;
  return at;
}

@inline
function readWord(at: usize): usize {
  const word = load<u32>(at);
  scalarKind = word == 0x6c6c756e /* null */ ? NULL : BOOLEAN;
  if (word == 0x6c6c756e || word == 0x65757274 /* true */) return at + 4;
  return word == 0x736c6166 /* fals */ && byteAt(at + 4) == 0x65 ? at + 5 : 0;
}

// Without a shape, these functions skip any valid value. Without a token, they record nothing.

@inline
function readScalar(start: usize, shape: Shape | null, token: Token | null): usize {
  const isString = byteAt(start) == QUOTE;
  const end = isString ? skipString(start + 1) : byteAt(start) < OPEN_ARRAY ? readNumber(start, shape) : readWord(start);
  if (!shape || !end) return end;
  const kind = !isString ? scalarKind : end == start + 2 ? EMPTY_TEXT : TEXT;
  if (!(shape.kinds & kind)) return 0;
  if (token) {
    if (isString && !decode(start + 1, end - 1)) return 0;
    token.kind = kind;
    token.start = isString ? textStart : start;
    token.end = isString ? textEnd : end;
  }
  return end;
}

@inline
function opensContainer(at: usize): bool {
  return (byteAt(at) | 0x20) == OPEN_OBJECT;
}

function readContainer(start: usize, shape: Shape | null, token: Token | null, depth: i32): usize {
  const kind = byteAt(start) == OPEN_OBJECT ? OBJECT : ARRAY;
  if (depth == MAX_DEPTH || (shape && !(shape.kinds & kind))) return 0;
  const end = kind == OBJECT ? readObject(start, shape, token, depth + 1) : readArray(start, shape, token, depth + 1);
  if (token) {
    token.kind = kind;
    token.start = start;
    token.end = end;
  }
  return end;
}

/** Links a new token after `last`, or as the first child of `parent`. */
@inline
function append(parent: Token, last: Token | null): Token {
  const token = newToken();
  if (last) last.next = changetype<usize>(token);
  else parent.children = changetype<usize>(token);
  return token;
}

function readArray(at: usize, shape: Shape | null, token: Token | null, depth: i32): usize {
  const items = shape && shape.otherKeys != COLLECT_KEYS ? shape.items : null;
  let element: Token | null = null;
  at = skipBlanks(at + 1);
  if (byteAt(at) == CLOSE_ARRAY) return at + 1;
  while (true) {
    if (token && items) element = append(token, element);
    at = opensContainer(at) ? readContainer(at, items, element, depth) : readScalar(at, items, element);
    if (!at) return 0;
    at = skipBlanks(at);
    if (byteAt(at) != COMMA) return byteAt(at) == CLOSE_ARRAY ? at + 1 : 0;
    at = skipBlanks(at + 1);
  }
}

function readObject(at: usize, shape: Shape | null, token: Token | null, depth: i32): usize {
  const width = shape ? shape.width : 0;
  const otherKeys = shape ? shape.otherKeys : 0;
  let table: usize = 0;
  if (token && width) {
    table = token.children = allocate(width << 2);
    for (let index = 0; index < width; index += 4) v128.store(table + (index << 2), i32x4.splat(0));
  }
  let value: Token | null = null;
  at = skipBlanks(at + 1);
  if (byteAt(at) == CLOSE_OBJECT) return at + 1;
  while (true) {
    if (byteAt(at) != QUOTE) return 0;
    const key = at + 1;
    at = skipString(key);
    if (!at) return 0;

    let field: Shape | null = null;
    if (width || otherKeys) {
      if (!decode(key, at - 1)) return 0;
      if (otherKeys == COLLECT_KEYS) {
        field = changetype<Shape>(shape).items;
        if (token) {
          const name = append(token, value);
          name.kind = TEXT;
          name.start = textStart;
          name.end = textEnd;
          value = append(token, name);
        }
      } else {
        field = findField(changetype<Shape>(shape), textStart, textEnd - textStart);
        if (!field && otherKeys == REJECT_KEYS) return 0;
        if (field && table) {
          // Functions differ in which of two equal keys they use.
          if (load<usize>(table + (field.index << 2))) return 0;
          value = newToken();
          store<Token | null>(table + (field.index << 2), value);
        }
      }
    }

    at = skipBlanks(at);
    if (byteAt(at) != COLON) return 0;
    at = skipBlanks(at + 1);
    const member: Token | null = field ? value : null;
    at = opensContainer(at) ? readContainer(at, field, member, depth) : readScalar(at, field, member);
    if (!at) return 0;
    at = skipBlanks(at);
    if (byteAt(at) != COMMA) return byteAt(at) == CLOSE_OBJECT ? at + 1 : 0;
    at = skipBlanks(at + 1);
  }
}

/**
 * Reads the object or array that begins a text, and returns the position after it. The memory from `tokens` on
 * is free for tokens and decoded strings.
 */
export function scan(shape: Shape, start: usize, end: usize, tokens: usize, keepsTokens: bool): usize {
  const following = byteAt(end);
  store<u8>(end, 0);
  tokensEnd = tokens;
  const token = changetype<Token>(root);
  token.children = 0;
  start = skipBlanks(start);
  const after: usize = opensContainer(start) ? readContainer(start, shape, keepsTokens ? token : null, 0) : 0;
  store<u8>(end, following);
  return after;
}

// Lines

/** The first LF or CR, or `end`. */
export function findLineEnd(at: usize, end: usize): usize {
  for (; at < end; at += 16) {
    const bytes = v128.load(at);
    const found = i8x16.bitmask(v128.or(i8x16.eq(bytes, i8x16.splat(i8(LF))), i8x16.eq(bytes, i8x16.splat(i8(CR)))));
    if (found) return min(at + ctz(found), end);
  }
  return end;
}

export function countLineFeeds(at: usize, end: usize): i32 {
  let count = 0;
  for (; at + 16 <= end; at += 16) count += popcnt(i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(i8(LF)))));
  for (; at < end; at++) count += i32(byteAt(at) == LF);
  return count;
}
