import { existsSync } from "node:fs";
import { resolve } from "node:path";

/** Other people's data and test files, kept beside the project. Tests that need them are skipped without it. */
export const SHARED = resolve(import.meta.dirname, "../../../shared");
export const HAS_SHARED = existsSync(SHARED);
