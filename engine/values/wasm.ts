export interface WasmMemory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): void;
}

// TypeScript declares WebAssembly only together with the DOM.
declare const WebAssembly: {
  Module: new (binary: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

const compiled = new Map<string, object>();

/** A new instance of a module from `wasm/`, given in Base64. `env` holds the functions that it imports. */
export function instantiateWasm<Exports>(binary: string, env: object = {}): Exports {
  if (!compiled.has(binary)) compiled.set(binary, new WebAssembly.Module(Buffer.from(binary, "base64")));
  return new WebAssembly.Instance(compiled.get(binary)!, { env }).exports as Exports;
}
