import { types } from "node:util";
import { showValue } from "../../closures/user-errors.ts";
import { FavillaError } from "../../plan/errors.ts";
import { IntegerIndex } from "./integer-index.ts";
import { NOT_SHORT, ShortStringIndex } from "./short-string-index.ts";

export type Pair = readonly [key: unknown, value: unknown];

export function isPair(record: unknown): record is Pair {
  return Array.isArray(record) && record.length === 2;
}

export function notAPair(record: unknown, operation: string): FavillaError {
  const reason = `\`${operation}\` needs records that are [key, value] pairs, but met ${showValue(record)}.`;
  return new FavillaError("NOT_A_PAIR", `${reason} Make pairs with \`map\` or \`keyBy\`.`);
}

/** Two keys have the same canonical string exactly when they are equal by value. */
export function canonicalKey(key: unknown): string {
  if (typeof key === "string") return `${key.length}"${key}`;
  if (typeof key === "bigint") return `${key}n`;
  if (typeof key === "function" || typeof key === "symbol") throw invalidKey(key);
  if (typeof key !== "object" || key === null) return String(key);
  if (Array.isArray(key)) {
    let text = "[";
    for (let index = 0; index < key.length; index++) text += `${canonicalKey(key[index])},`;
    return `${text}]`;
  }
  const prototype = Object.getPrototypeOf(key);
  if (prototype !== Object.prototype) {
    if (types.isDate(key)) return `@${key.getTime()}`;
    if (types.isMap(key)) return `map(${Array.from(key, canonicalKey).sort()})`;
    if (types.isSet(key)) return `set(${Array.from(key, canonicalKey).sort()})`;
    if (ArrayBuffer.isView(key)) return `x${Buffer.from(key.buffer, key.byteOffset, key.byteLength).toString("hex")}`;
    if (Object.prototype.toString.call(key) !== "[object Object]") throw invalidKey(key);
  }
  const fields = Reflect.ownKeys(key).map(
    (name) => `${canonicalKey(String(name))}:${canonicalKey(Reflect.get(key, name))}`,
  );
  return `${prototype === Object.prototype ? "" : (prototype?.constructor?.name ?? "")}{${fields.sort()}}`;
}

function invalidKey(key: unknown): FavillaError {
  return new FavillaError("INVALID_KEY", `${showValue(key)} cannot be a key, because it has no value to compare by.`);
}

function isInt32(key: unknown): key is number {
  return typeof key === "number" && (key | 0) === key;
}

const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);

/** Equal keys get equal hashes in every process. Different seeds give unrelated hashes. */
export function hashKey(key: unknown, seed: number): number {
  let hash = Math.imul(seed + 1, 0x9e3779b1);
  if (isInt32(key)) hash ^= key;
  else if (typeof key === "number" && !Number.isNaN(key)) {
    float[0] = key;
    hash = Math.imul(hash ^ floatWords[0]!, 0x01000193) ^ floatWords[1]!;
  } else {
    const text = typeof key === "string" ? key : canonicalKey(key);
    for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  }
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) & 0x3fffffff;
}

/** From this length on, V8 makes a substring point into its parent, which a table would then keep alive. */
const SLICED_LENGTH = 13;

/** Assigns a slot number to each distinct key, in order of first appearance. */
export class KeyIndex {
  readonly keys: unknown[] = [];
  readonly #integers = new IntegerIndex();
  readonly #shortStrings = new ShortStringIndex();
  readonly #primitives = new Map<unknown, number>();
  readonly #composites = new Map<unknown, number>();
  #batchSlots = new Int32Array(0);

  /** The key's slot, or -1. */
  find(key: unknown): number {
    if (isInt32(key)) return this.#integers.find(key);
    const slot = this.#shortStrings.slotOf(key, -1);
    if (slot !== NOT_SHORT) return slot;
    const composite = typeof key === "object" && key !== null;
    if (typeof key === "function" || typeof key === "symbol") throw invalidKey(key);
    return (composite ? this.#composites.get(canonicalKey(key)) : this.#primitives.get(key)) ?? -1;
  }

  /** The key's slot. A new key gets the next one. */
  intern(key: unknown): number {
    const nextSlot = this.keys.length;
    const slot = isInt32(key) ? this.#integers.intern(key, nextSlot) : this.#shortStrings.slotOf(key, nextSlot);
    if (slot === nextSlot) this.keys.push(key);
    return slot === NOT_SHORT ? this.#internOther(key) : slot;
  }

  /** Interns the key of each pair, in order. The result is valid until the next call, and may be longer than `pairs`. */
  internAll(pairs: readonly Pair[]): Int32Array {
    if (this.#batchSlots.length < pairs.length) this.#batchSlots = new Int32Array(pairs.length);
    const slots = this.#batchSlots;
    this.#shortStrings.findAll(pairs, slots);
    for (let row = 0; row < pairs.length; row++) if (slots[row]! < 0) slots[row] = this.intern(pairs[row]![0]);
    return slots;
  }

  #internOther(key: unknown): number {
    const composite = typeof key === "object" && key !== null;
    const table = composite ? this.#composites : this.#primitives;
    const identity = composite ? canonicalKey(key) : key;
    const known = table.get(identity);
    if (known !== undefined) return known;
    const copied =
      typeof identity === "string" && identity.length >= SLICED_LENGTH ? ` ${identity}`.slice(1) : identity;
    table.set(copied, this.keys.length);
    return this.keys.push(composite ? key : copied) - 1;
  }
}
