import { types } from "node:util";
import { privateFieldsOf } from "./classes.ts";
import { inspectWeakEntries } from "./inspector.ts";
import type { NodeBody, PackNode, Property, Slot } from "./pack.ts";
import type { Packer } from "./packer.ts";
import { CREATE_IT_THERE, checkInstance, refusal, type Trail } from "./refusals.ts";

export function packObject(packer: Packer, value: object, trail: Trail): PackNode {
  if (value === process.env || types.isModuleNamespaceObject(value)) {
    const entries = Object.entries(value);
    return { kind: "object", properties: entries.map(([key, part]) => [key, packer.part(part, key, trail)]) };
  }
  if (types.isProxy(value)) throw refusal(trail, "it is a Proxy", CREATE_IT_THERE);

  const prototype: object | null = Object.getPrototypeOf(value);
  const plain = packPlain(packer, value, prototype, trail);
  if (plain) return plain;
  const content = prototype === Object.prototype ? undefined : contentOf(packer, value, trail);
  if (!content && prototype && !packer.checkedPrototypes.has(prototype)) {
    checkInstance(prototype, trail);
    packer.checkedPrototypes.add(prototype);
  }

  const usual = prototype === (content?.prototype ?? Object.prototype);
  const hidden = usual ? [] : privateFieldsOf(value);
  const properties: Property[] = [
    ...packProperties(packer, value, content?.keys ?? Reflect.ownKeys(value), trail),
    ...hidden.map(([key, part]): Property => [packer.slot(key, trail), packer.part(part, key, trail)]),
  ];
  return {
    ...(content?.body ?? { kind: "object" }),
    ...(usual ? {} : { prototype: packer.slot(prototype, trail) }),
    ...(properties.length > 0 ? { properties } : {}),
  };
}

/** Large captured values are mostly literals and arrays with nothing unusual about them, which need much less work. */
function packPlain(packer: Packer, value: object, prototype: object | null, trail: Trail): PackNode | undefined {
  if (prototype === Array.prototype && Array.isArray(value)) {
    if (Reflect.ownKeys(value).at(-1) !== "length") return undefined;
    const items = new Array<Slot>(value.length);
    for (let index = 0; index < items.length; index++) items[index] = packer.part(value[index], index, trail);
    return { kind: "array", items };
  }
  if (prototype !== Object.prototype) return undefined;
  const keys = Reflect.ownKeys(value);
  const parts: unknown[] = [];
  for (const key of keys) {
    const { value: part, get, set, enumerable } = Object.getOwnPropertyDescriptor(value, key)!;
    if (get || set || !enumerable || typeof key !== "string" || key === "__proto__") return undefined;
    parts.push(part);
  }
  const items = parts.map((part, index) => packer.part(part, keys[index], trail));
  return { kind: "record", shape: packer.shape(keys as string[]), items };
}

export function packProperties(packer: Packer, owner: object, keys: readonly PropertyKey[], trail: Trail): Property[] {
  return keys.map((key): Property => {
    const { value, get, set, enumerable = false } = Object.getOwnPropertyDescriptor(owner, key)!;
    const name = packer.slot(key, trail);
    // V8 computes an error's stack on demand, through a getter of its own.
    if (key === "stack" && owner instanceof Error) return [name, owner.stack ?? "", { enumerable }];
    if (get || set) {
      return [name, null, { enumerable, get: packer.part(get, key, trail), set: packer.part(set, key, trail) }];
    }
    const slot = packer.part(value, key, trail);
    return enumerable ? [name, slot] : [name, slot, { enumerable }];
  });
}

interface Content {
  readonly body: NodeBody;
  /** The prototype that the body has when it is made. */
  readonly prototype: object;
  /** The own properties that the body does not cover. */
  readonly keys: readonly PropertyKey[];
}

/** What an instance of one of JavaScript's classes holds besides its properties. */
function contentOf(packer: Packer, value: object, trail: Trail): Content | undefined {
  const list = (kind: "array" | "map" | "set", parts: Iterable<unknown>): Extract<NodeBody, { kind: typeof kind }> => ({
    kind,
    items: Array.from(parts, (part, index) => packer.part(part, kind === "array" ? index : undefined, trail)),
  });
  const instance = (target: { readonly prototype: object }, args: unknown[], keys: PropertyKey[] = []): Content => ({
    body: { kind: "instance", target: packer.slot(target, trail), args },
    prototype: target.prototype,
    keys,
  });

  if (Array.isArray(value)) {
    // Indexes come first among an array's keys, and `length` is the first of the others.
    const keys = Reflect.ownKeys(value);
    return { body: list("array", value), prototype: Array.prototype, keys: keys.slice(keys.lastIndexOf("length") + 1) };
  }
  if (types.isMap(value)) {
    return { body: list("map", [...value].flat()), prototype: Map.prototype, keys: Reflect.ownKeys(value) };
  }
  if (types.isSet(value)) return { body: list("set", value), prototype: Set.prototype, keys: Reflect.ownKeys(value) };
  if (types.isWeakMap(value) || types.isWeakSet(value)) {
    // Besides caches, these are what compilers for older targets make of `#fields`.
    const [kind, { prototype }] = types.isWeakMap(value) ? (["map", WeakMap] as const) : (["set", WeakSet] as const);
    return { body: { ...list(kind, inspectWeakEntries(value).flat()), weak: true }, prototype, keys: [] };
  }
  if (ArrayBuffer.isView(value) || types.isArrayBuffer(value)) {
    const bytes = ArrayBuffer.isView(value)
      ? Buffer.from(value.buffer, value.byteOffset, value.byteLength)
      : Buffer.from(value);
    const type: string = Reflect.get(value, Symbol.toStringTag);
    const { prototype } = Reflect.get(globalThis, type);
    return { body: { kind: "bytes", type, base64: bytes.toString("base64") }, prototype, keys: [] };
  }
  if (types.isDate(value))
    return instance(Date, [Number.isNaN(value.getTime()) ? "" : value.getTime()], Reflect.ownKeys(value));
  if (types.isRegExp(value)) return instance(RegExp, [value.source, value.flags]);
  if (types.isNativeError(value)) return instance(Error, [], Reflect.ownKeys(value));
  if (value instanceof URL) return instance(URL, [value.href]);
  if (value instanceof URLSearchParams) return instance(URLSearchParams, [value.toString()]);
  if (value instanceof TextEncoder) return instance(TextEncoder, []);
  if (value instanceof TextDecoder) {
    return instance(TextDecoder, [value.encoding, { fatal: value.fatal, ignoreBOM: value.ignoreBOM }]);
  }
  for (const formatter of [Intl.Collator, Intl.DateTimeFormat, Intl.NumberFormat, Intl.PluralRules, Intl.Segmenter]) {
    if (!(value instanceof formatter)) continue;
    const options = value.resolvedOptions();
    // `hour12` would override the hour cycle that was resolved along with it.
    return instance(formatter, [options.locale, { ...options, hour12: undefined }]);
  }
  return undefined;
}
