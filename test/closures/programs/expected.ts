import { readFileSync } from "node:fs";
import { join } from "node:path";

function placeOf(file: string, text: string): string {
  const path = join(import.meta.dirname, file);
  const lines = readFileSync(path, "utf8").split("\n");
  return `${path}:${lines.findIndex((line) => line.includes(text)) + 1}`;
}

/** What `closureKinds` gives. */
export const EXPECTED = {
  elsewhere: [true, true],
  importedAndCaptured: [3, 6],
  udf: ["3", "6"],
  earlierAction: [104, 105],
  innerFunction: [2, 4],
  recursion: [
    [6, false],
    [24, true],
  ],
  classes: [["square of 13 mm", "square of 10 mm", true]],
  builtins: [["a/1", "d41d", 0x1f]],
  packages: [
    [3, "function"],
    [6, "function"],
  ],
  failure: [placeOf("rates.ts", "throw new"), placeOf("closure-kinds.ts", "checked(n)")],
};
