import { Decompress } from "fzstd";
import type { ZSTDDecoder } from "zstddec";

/** For fewer compressed bytes, starting the WebAssembly decoder takes longer than it saves. */
const MIN_WASM_INPUT_BYTES = 1024 * 1024;
/** That decoder allocates its whole output first, and never returns memory. */
const MAX_WASM_BLOCK_BYTES = 8 * 1024 * 1024;

let wasm: ZSTDDecoder | undefined;

/** Makes later blocks about three times as fast, if a file of this size is worth it. */
export async function prepareZstd(fileBytes: number): Promise<void> {
  if (wasm || fileBytes < MIN_WASM_INPUT_BYTES) return;
  const decoder = new (await import("zstddec")).ZSTDDecoder();
  await decoder.init();
  wasm = decoder;
}

export function decompressZstd(bytes: Uint8Array, maxBytes: number): Uint8Array {
  if (wasm && bytes.length <= MAX_WASM_BLOCK_BYTES) {
    const block = wasm.decode(bytes, Math.min(maxBytes, MAX_WASM_BLOCK_BYTES));
    // It gives no bytes for a block that is corrupt or too large. The JavaScript decoder then reads it or says why not.
    if (block.length > 0) return block;
  }
  const chunks: Uint8Array[] = [];
  let size = 0;
  const decoder = new Decompress((chunk) => {
    size += chunk.length;
    if (size > maxBytes) throw new RangeError(`a block expands to more than ${maxBytes} bytes`);
    chunks.push(chunk.slice());
  });
  decoder.push(bytes, true);
  return Buffer.concat(chunks);
}
