import { closeSync, openSync, readSync } from "node:fs";
import { inputChanged } from "../../storage/reading.ts";
import { Utf8Checker, type Utf8Repairer } from "./encodings.ts";

/** Small enough to stay in the processor's cache between reading and parsing. */
const CHUNK_BYTES = 256 * 1024;

/** Text of a split that can be read without waiting, as a call from DuckDB must. It may hold invalid UTF-8. */
export interface LocalText {
  readonly url: string;
  readonly source: Uint8Array | { readonly path: string; readonly start: number; readonly end: number };
  readonly repair: Utf8Repairer;
}

export function localSize({ source }: LocalText): number {
  return source instanceof Uint8Array ? source.length : source.end - source.start;
}

/** Yields valid UTF-8. The next chunk overwrites the last one. The file is closed when the generator ends or returns. */
export function* readLocalText({ url, source, repair }: LocalText): Generator<Uint8Array, undefined> {
  const checker = new Utf8Checker(repair);
  if (source instanceof Uint8Array) yield checker.push(source);
  else {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, source.end - source.start));
    const descriptor = open(source.path, url);
    try {
      for (let at = source.start; at < source.end; ) {
        const length = readSync(descriptor, buffer, 0, Math.min(buffer.length, source.end - at), at);
        if (length === 0) throw inputChanged(url);
        at += length;
        yield checker.push(buffer.subarray(0, length));
      }
    } finally {
      closeSync(descriptor);
    }
  }
  yield checker.flush();
  return undefined;
}

function open(path: string, url: string): number {
  try {
    return openSync(path, "r");
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === "ENOENT" ? inputChanged(url) : error;
  }
}
