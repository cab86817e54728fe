import { FavillaError } from "../plan/errors.ts";
import { bufferOf } from "../values/bytes.ts";

export async function joinChunks(chunks: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const all: Uint8Array[] = [];
  for await (const chunk of chunks) all.push(chunk);
  return all.length === 1 ? bufferOf(all[0]!) : Buffer.concat(all);
}

export function inputChanged(url: string): FavillaError {
  return new FavillaError("INPUT_CHANGED", `${url} changed or went away after it was listed. Read the path anew.`);
}
