import { formatted } from "./format.ts";
import { functionReference } from "./function-reference.ts";
import { functionSignatures } from "./function-signatures.ts";
import { settingsReference } from "./settings-reference.ts";
import { wasmModule } from "./wasm.ts";

const GENERATORS = {
  "driver/api/functions/signatures.ts": functionSignatures,
  "docs/functions.md": functionReference,
  "docs/settings.md": settingsReference,
  "engine/formats/csv/scanner/scanner-binary.ts": () => wasmModule("SCANNER_BINARY", "wasm/csv-scanner.ts"),
  "engine/builtins/families/json-csv/scanner/scanner-binary.ts": () =>
    wasmModule("SCANNER_BINARY", "wasm/json-scanner.ts"),
  "engine/builtins/families/hashes/hashes-binary.ts": () => wasmModule("HASHES_BINARY", "wasm/hashes.ts"),
};

/** Each generated file's path from the project's root, and the text that it should have. */
export function generatedFiles(): [path: string, text: string][] {
  return Object.entries(GENERATORS).map(([path, generate]) => [path, formatted(path, generate())]);
}
