import { FavillaError } from "../plan/errors.ts";

export async function joinChunks(chunks: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const all: Uint8Array[] = [];
  for await (const chunk of chunks) all.push(chunk);
  return all.length === 1 ? asBuffer(all[0]!) : Buffer.concat(all);
}

/** The same memory, not a copy. */
export function asBuffer({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}

export function inputChanged(url: string): FavillaError {
  return new FavillaError("INPUT_CHANGED", `${url} changed or went away after it was listed. Read the path anew.`);
}
