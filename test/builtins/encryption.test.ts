import { createDecipheriv, type DecipherGCM } from "node:crypto";
import { createSession } from "favilla";
import { afterAll, expect, test } from "vitest";

// The ciphertext is random, so the shared test of fast paths cannot compare it. Here OpenSSL decrypts it instead.

const KEY = "0123456789abcdef01234567";
const ROWS = 300;

const spark = createSession();
afterAll(() => spark.stop());

test.each([
  { mode: "CBC", vectorBytes: 16, associated: "" },
  { mode: "GCM", vectorBytes: 12, associated: "" },
  { mode: "GCM", vectorBytes: 12, associated: "more than one block of associated data" },
])(
  "OpenSSL decrypts $mode with '$associated', and each row has its own vector",
  async ({ mode, vectorBytes, associated }) => {
    const call = `aes_encrypt(substring(repeat('abcdefg', 50), 1, id), '${KEY}', '${mode}', 'DEFAULT', '', '${associated}')`;
    const rows: string[] = await spark.range(ROWS).selectExpr(`hex(${call})`).collectText();
    const texts = rows.map((row) => {
      const bytes = Buffer.from(row, "hex");
      const end = bytes.length - (mode === "GCM" ? 16 : 0);
      const decipher = createDecipheriv(`aes-192-${mode.toLowerCase()}`, KEY, bytes.subarray(0, vectorBytes));
      if (mode === "GCM") (decipher as DecipherGCM).setAAD(Buffer.from(associated)).setAuthTag(bytes.subarray(end));
      return Buffer.concat([decipher.update(bytes.subarray(vectorBytes, end)), decipher.final()]).toString();
    });
    expect(texts).toEqual(rows.map((_, length) => "abcdefg".repeat(50).slice(0, length)));
    expect(new Set(rows.map((row) => row.slice(0, 2 * vectorBytes))).size).toBe(ROWS);
  },
);
