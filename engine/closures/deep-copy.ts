/** Like `structuredClone`, but instances keep their classes and functions are shared. */
export function deepCopy<T>(value: T): T {
  if (typeof value !== "object" || value === null) return value;
  const prototype = Object.getPrototypeOf(value);
  const content = contentOf(value);
  if (content && (Array.isArray(value) || ArrayBuffer.isView(value))) return Object.setPrototypeOf(content, prototype);
  const copy = content ? Object.setPrototypeOf(content, prototype) : Object.create(prototype);
  for (const key of Reflect.ownKeys(value)) copy[key] = deepCopy(Reflect.get(value, key));
  return copy;
}

function contentOf(value: object): object | undefined {
  if (Array.isArray(value)) return Array.from(value, deepCopy);
  if (value instanceof Map) return new Map(Array.from(value, ([key, item]) => [key, deepCopy(item)]));
  if (value instanceof Set) return new Set(value);
  return value instanceof Date || ArrayBuffer.isView(value) ? structuredClone(value) : undefined;
}
