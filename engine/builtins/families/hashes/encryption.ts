import type { CipherGCM, DecipherGCM } from "node:crypto";
import type { Column } from "../../../duckdb/vectors/column.ts";
import { BINARY, STRING } from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import { type Kernel, type ScalarFunction, scalar } from "../../definition.ts";
import { withFallback } from "../../host/wrappers.ts";
import { displayWithDefaults } from "../../resolution/display.ts";
import { decryptRows, encryptRows, type Scheme, type Secret, TAG_BYTES } from "./aes-kernels.ts";

const NO_BYTES: Uint8Array = new Uint8Array(0);

const MODES: ReadonlyMap<string, { readonly padding: string; readonly vectorBytes: number }> = new Map([
  ["ECB", { padding: "PKCS", vectorBytes: 0 }],
  ["CBC", { padding: "PKCS", vectorBytes: 16 }],
  ["GCM", { padding: "NONE", vectorBytes: 12 }],
]);

function schemeOf(key: Uint8Array, modeName: string, padding: string, associated: Uint8Array): Scheme {
  const name = modeName.toUpperCase();
  const mode = MODES.get(name);
  if (!mode || !["DEFAULT", mode.padding].includes(padding.toUpperCase())) {
    throw new FavillaError(
      "UNSUPPORTED_FEATURE.AES_MODE",
      `AES-${modeName} with the padding ${padding} is not supported.`,
    );
  }
  if (![16, 24, 32].includes(key.length)) {
    const reason = `An AES key has 16, 24 or 32 bytes, but this one has ${key.length}.`;
    throw new FavillaError("INVALID_PARAMETER_VALUE.AES_KEY_LENGTH", reason);
  }
  if (associated.length > 0 && name !== "GCM") {
    throw new FavillaError("UNSUPPORTED_FEATURE.AES_MODE_AAD", `AES-${name} takes no additional authenticated data.`);
  }
  return {
    algorithm: `aes-${key.length * 8}-${name.toLowerCase()}`,
    vectorBytes: mode.vectorBytes,
    authenticated: name === "GCM",
  };
}

/** The result is the initialization vector, the ciphertext and, for GCM, the tag. */
function encrypt(
  input: Uint8Array,
  key: Uint8Array,
  mode = "GCM",
  padding = "DEFAULT",
  given = NO_BYTES,
  associated = NO_BYTES,
): Uint8Array {
  const { createCipheriv, randomBytes } = process.getBuiltinModule("node:crypto");
  const { algorithm, vectorBytes, authenticated } = schemeOf(key, mode, padding, associated);
  if (given.length > 0 && given.length !== vectorBytes) {
    const code = vectorBytes === 0 ? "UNSUPPORTED_FEATURE.AES_MODE_IV" : "INVALID_PARAMETER_VALUE.AES_IV_LENGTH";
    throw new FavillaError(code, `AES-${mode} takes a vector of ${vectorBytes} bytes, but was given ${given.length}.`);
  }
  const vector = given.length > 0 ? given : randomBytes(vectorBytes);
  const cipher = createCipheriv(algorithm, key, vector) as CipherGCM;
  if (authenticated) cipher.setAAD(associated);
  return Buffer.concat([vector, cipher.update(input), cipher.final(), authenticated ? cipher.getAuthTag() : NO_BYTES]);
}

function decrypt(
  input: Uint8Array,
  key: Uint8Array,
  mode = "GCM",
  padding = "DEFAULT",
  associated = NO_BYTES,
): Uint8Array {
  const { createDecipheriv } = process.getBuiltinModule("node:crypto");
  const { algorithm, vectorBytes, authenticated } = schemeOf(key, mode, padding, associated);
  const end = Math.max(input.length - (authenticated ? TAG_BYTES : 0), vectorBytes);
  try {
    const options = authenticated ? ({ authTagLength: TAG_BYTES } as object) : undefined;
    const decipher = createDecipheriv(algorithm, key, input.subarray(0, vectorBytes), options) as DecipherGCM;
    if (authenticated) decipher.setAAD(associated).setAuthTag(input.subarray(end));
    return Buffer.concat([decipher.update(input.subarray(vectorBytes, end)), decipher.final()]);
  } catch (cause) {
    const reason = "The value cannot be decrypted: the key, the mode or the data is wrong.";
    throw new FavillaError("INVALID_PARAMETER_VALUE.AES_CRYPTO_ERROR", reason, { cause });
  }
}

/** The secret, if its parts are valid and the same in every row. */
function constantSecret(parts: readonly (Column | undefined)[]): Secret | undefined {
  if (parts.some((column) => column && !column.isConstant)) return undefined;
  const values = parts.map((column) => column?.value(0)) as [Uint8Array, string?, string?, Uint8Array?];
  const [key, mode = "GCM", padding = "DEFAULT", associated = NO_BYTES] = values;
  const scheme = withFallback(schemeOf, undefined)(key, mode, padding, associated);
  return scheme && { ...scheme, key, associated };
}

const encryptKernel: Kernel = ([input, key, mode, padding, vector, associated], output) => {
  const givesVector = vector && !(vector.isConstant && vector.starts[0] === vector.ends[0]);
  const secret = givesVector ? undefined : constantSecret([key, mode, padding, associated]);
  return secret && encryptRows(secret, input!, output);
};

const decryptKernel: Kernel = ([input, ...parts], output) => {
  const secret = constantSecret(parts);
  return secret && decryptRows(secret, input!, output);
};

function decryption(name: string, safe: boolean, summary: string): ScalarFunction {
  return scalar({
    names: [name],
    usage: "expr, key[, mode[, padding[, aad]]]",
    summary,
    parameters: [BINARY, BINARY, STRING, STRING, BINARY],
    arity: [2, 5],
    returns: BINARY,
    nullable: true,
    nullIntolerant: true,
    throwable: !safe,
    display: displayWithDefaults({ 2: "GCM", 3: "DEFAULT", 4: "" }),
    host: () => (safe ? withFallback(decrypt, null) : decrypt),
    kernel: () => decryptKernel,
  });
}

export const ENCRYPTION_FUNCTIONS: readonly ScalarFunction[] = [
  scalar({
    names: ["aes_encrypt"],
    usage: "expr, key[, mode[, padding[, iv[, aad]]]]",
    summary: "Encrypts with AES in GCM (the default), CBC or ECB mode. Without `iv`, the vector is random.",
    parameters: [BINARY, BINARY, STRING, STRING, BINARY, BINARY],
    arity: [2, 6],
    returns: BINARY,
    volatile: true,
    nullIntolerant: true,
    throwable: true,
    display: displayWithDefaults({ 2: "GCM", 3: "DEFAULT", 4: "", 5: "" }),
    host: () => encrypt,
    kernel: () => encryptKernel,
  }),
  decryption("aes_decrypt", false, "Decrypts what `aes_encrypt` gave."),
  decryption("try_aes_decrypt", true, "Like `aes_decrypt`, but null where that fails."),
];
