import type { JsonNode } from "../../builtins/families/json-csv/json-parser.ts";
import { Kind } from "../../builtins/families/json-csv/scanner/json-scanner.ts";
import {
  arrayOf,
  BIGINT,
  BOOLEAN,
  type DataType,
  DOUBLE,
  decimalOf,
  fieldOf,
  MAX_DECIMAL_PRECISION,
  STRING,
  structOf,
  TIMESTAMP,
} from "../../plan/data-types.ts";
import { fitsBits } from "../../values/number-text.ts";

/** Bit flags for the kinds of value seen at one JSON path. */
const Seen = {
  boolean: 1,
  integer: 2,
  /** An integer that a double might round. */
  long: 4,
  beyondBigint: 8,
  fraction: 16,
  /** A fraction whose digits are unknown, or that no decimal holds. */
  uncounted: 32,
  text: 64,
  time: 128,
  array: 256,
  object: 512,
  /** The empty string. Like null, it does not affect the type beside other kinds. */
  empty: 1024,
} as const;

const NUMBER = Seen.integer | Seen.long | Seen.beyondBigint | Seen.fraction | Seen.uncounted;
/** The precision that Spark gives a BIGINT when it widens one to a decimal. */
const BIGINT_PRECISION = 20;
const LONG_DIGITS = 16;

/**
 * What inference knows about the values at one JSON path. Profiles are stored in the run journal, so the keys must not
 * change.
 */
export interface TypeProfile {
  seen: number;
  /** The most digits before and after the point. */
  digits: number;
  scale: number;
  items?: TypeProfile;
  fields?: Record<string, TypeProfile>;
}

function emptyProfile(): TypeProfile {
  return { seen: 0, digits: 0, scale: 0 };
}

function itemsOf(profile: TypeProfile): TypeProfile {
  profile.seen |= Seen.array;
  profile.items ??= emptyProfile();
  return profile.items;
}

/** Accumulates a profile. It counts the fields, so that callers can stop before objects used as maps exhaust memory. */
export class TypeProfileBuilder {
  readonly root: TypeProfile = emptyProfile();
  fieldCount = 0;
  readonly #isTime: (text: string) => boolean;

  constructor(isTime: (text: string) => boolean = () => false) {
    this.#isTime = isTime;
  }

  addNode(node: JsonNode, profile: TypeProfile = this.root): void {
    if (node.kind === "object") {
      profile.seen |= Seen.object;
      for (const [name, member] of node.members) this.addNode(member, this.#fieldOf(profile, name));
    } else if (node.kind === "array") {
      const items = itemsOf(profile);
      for (const element of node.elements) this.addNode(element, items);
    } else if (node.kind === "string") {
      profile.seen |= node.text === "" ? Seen.empty : this.#isTime(node.text) ? Seen.time : Seen.text;
    } else if (node.kind === "boolean") profile.seen |= Seen.boolean;
    else if (node.kind !== "null") addNumber(node.text, node.kind === "integer", profile);
  }

  addProfile(other: TypeProfile, profile: TypeProfile = this.root): void {
    profile.seen |= other.seen;
    profile.digits = Math.max(profile.digits, other.digits);
    profile.scale = Math.max(profile.scale, other.scale);
    if (other.items) this.addProfile(other.items, itemsOf(profile));
    for (const [name, field] of Object.entries(other.fields ?? {}))
      this.addProfile(field, this.#fieldOf(profile, name));
  }

  #fieldOf(profile: TypeProfile, name: string): TypeProfile {
    profile.fields ??= Object.create(null) as Record<string, TypeProfile>;
    if (!profile.fields[name]) {
      profile.fields[name] = emptyProfile();
      this.fieldCount++;
    }
    return profile.fields[name];
  }
}

function addNumber(text: string, isInteger: boolean, profile: TypeProfile): void {
  const [, whole, fraction = ""] = /^-?0*(\d*)(?:\.(\d+))?$/.exec(text) ?? [];
  if (!isInteger) profile.seen |= whole === undefined ? Seen.fraction | Seen.uncounted : Seen.fraction;
  else if (whole!.length < LONG_DIGITS) profile.seen |= Seen.integer;
  else profile.seen |= Seen.long | (fitsBits(BigInt(text), 64) ? Seen.integer : Seen.beyondBigint);
  if (whole === undefined) return;
  profile.digits = Math.max(profile.digits, whole.length);
  profile.scale = Math.max(profile.scale, fraction.length);
}

/** What adding a value of each of the scanner's kinds sets in a profile. After other text, a timestamp changes no type. */
const SEEN_BY_KIND = [
  [Kind.null, 0],
  [Kind.boolean, Seen.boolean],
  [Kind.integer, Seen.integer],
  [Kind.long, Seen.long | Seen.integer],
  [Kind.huge, Seen.long | Seen.beyondBigint],
  [Kind.fraction, Seen.fraction],
  [Kind.scientific, Seen.fraction | Seen.uncounted],
  [Kind.text, Seen.text],
  [Kind.emptyText, Seen.empty],
  [Kind.array, Seen.array],
  [Kind.object, Seen.object],
] as const;

/** The scanner's kinds of value that the profile already has. */
export function knownKinds({ seen }: TypeProfile): number {
  return SEEN_BY_KIND.reduce((kinds, [kind, flags]) => ((seen & flags) === flags ? kinds | kind : kinds), 0);
}

export function mayBeTimestamp({ seen }: TypeProfile): boolean {
  return (seen & (Seen.time | Seen.text)) === Seen.time;
}

interface Preferences {
  readonly primitivesAsString: boolean;
  readonly prefersDecimal: boolean;
  readonly dropFieldIfAllNull: boolean;
  /** Long integers that Spark would round to doubles become decimals or strings. */
  readonly keepsLongIntegers: boolean;
  onRounding(): void;
}

/**
 * The type that Spark infers: fields sorted by name, a string where kinds conflict, and undefined for an empty struct.
 */
export function typeOf(profile: TypeProfile, preferences: Preferences): DataType | undefined {
  const seen = profile.seen & ~Seen.empty;
  if (seen === 0) return preferences.dropFieldIfAllNull ? undefined : STRING;
  if (seen === Seen.array) {
    const element = typeOf(profile.items!, preferences);
    return element && arrayOf(element);
  }
  if (seen === Seen.object) {
    const names = Object.keys(profile.fields ?? {}).sort();
    const fields = names.flatMap((name) => {
      const type = typeOf(profile.fields![name]!, preferences);
      return type ? [fieldOf(name, type)] : [];
    });
    return fields.length > 0 ? structOf(fields) : undefined;
  }
  if (seen === Seen.time) return TIMESTAMP;
  if (preferences.primitivesAsString) return STRING;
  if (seen === Seen.boolean) return BOOLEAN;
  return (seen & ~NUMBER) === 0 ? numberType(profile, preferences) : STRING;
}

function numberType({ seen, digits, scale }: TypeProfile, preferences: Preferences): DataType {
  if ((seen & (Seen.fraction | Seen.beyondBigint)) === 0) return BIGINT;
  const precision = Math.max(digits, seen & Seen.integer ? BIGINT_PRECISION : 1) + scale;
  const decimal =
    (seen & Seen.uncounted) === 0 && precision <= MAX_DECIMAL_PRECISION ? decimalOf(precision, scale) : undefined;
  if (decimal && (preferences.prefersDecimal || (seen & Seen.fraction) === 0)) return decimal;
  if ((seen & Seen.long) === 0) return DOUBLE;
  if (preferences.keepsLongIntegers) return decimal ?? STRING;
  preferences.onRounding();
  return DOUBLE;
}
