import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { DataFrame } from "favilla";
import { SHARED } from "../support/shared.ts";

/** A header and its rows, each with its cells joined by tabs. */
export type Table = string[];

export function tutorialText(name: string) {
  return readFileSync(join(SHARED, "tutorials", `${name}.md`), "utf8");
}

/** The tables that `show()` printed in a tutorial. Older versions of Spark spelled NULL in lower case. */
export function printedTables(name: string): Table[] {
  const tables = tutorialText(name).matchAll(/^ *\+[-+]+\s*\n(.+\n) *\+[-+]+\s*\n((?: *\|.*\n)+)/gm);
  const cellsOf = (line: string) =>
    line
      .trim()
      .slice(1, -1)
      .split("|")
      .map((cell) => cell.trim().replace(/^null$/, "NULL"));
  return Array.from(tables, ([, header, rows]) =>
    `${header}${rows}`
      .trim()
      .split("\n")
      .map((line) => cellsOf(line).join("\t")),
  );
}

export async function tableOf(frame: DataFrame): Promise<Table> {
  return [(await frame.columns()).join("\t"), ...(await frame.collectText())];
}

/** For a table whose order is not defined. */
export function sorted([header, ...rows]: Table): Table {
  return [header!, ...rows.sort()];
}
