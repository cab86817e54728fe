import { checkCount, wrongArgument } from "./arguments.ts";

export type Pair<K, V> = readonly [key: K, value: V];

/** `T`, written so that TypeScript takes an array literal such as `[word, 1]` for a tuple. */
export type Tupled<T> = T | readonly [];

/** `[word, 1] as const` gives the value the type `1`, which no sum would fit. */
export type Widened<V> = V extends number
  ? number
  : V extends string
    ? string
    : V extends bigint
      ? bigint
      : V extends boolean
        ? boolean
        : V extends readonly unknown[]
          ? { [Index in keyof V]: Widened<V[Index]> }
          : V;

/** What `flatMap` and `mapPartitions` take from a function: an array or a generator, perhaps after a wait. */
export type Records<T> = Iterable<Tupled<T>> | AsyncIterable<Tupled<T>> | Promise<Iterable<Tupled<T>>>;

/** Null comes first, NaN last, and arrays compare element by element. */
export type SortKey = number | bigint | string | boolean | Date | Uint8Array | null | undefined | readonly SortKey[];

export interface SortOptions {
  readonly ascending?: boolean;
  readonly numPartitions?: number;
}

export function checkFunction(operation: string, given: unknown): object {
  if (typeof given !== "function") throw wrongArgument(`The argument of ${operation}`, "a function", given);
  return given;
}

export function checkPartitions(given: unknown): number {
  return checkCount("The number of partitions", given, 1);
}

export function optionalPartitions(given: unknown): number | undefined {
  return given === undefined ? undefined : checkPartitions(given);
}

export function checkFlag(what: string, given: unknown): boolean {
  if (typeof given !== "boolean") throw wrongArgument(what, "true or false", given);
  return given;
}
