import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/**
 * Spark's answer to each case. `folder` keeps the answers by the hash of their cases, and `ask` gets only the cases that
 * have none yet. A second run after a fix therefore starts no JVM.
 */
export function keptAnswers<Case, Answer>(
  folder: string | undefined,
  cases: readonly Case[],
  ask: (cases: readonly Case[]) => Answer[],
): Answer[] {
  if (folder === undefined) return ask(cases);
  const pathOf = (question: Case): string =>
    join(folder, `${createHash("sha256").update(JSON.stringify(question)).digest("hex")}.json`);
  const missing = cases.filter((question) => !existsSync(pathOf(question)));
  if (missing.length > 0) {
    mkdirSync(folder, { recursive: true });
    for (const [index, answer] of ask(missing).entries())
      writeFileSync(pathOf(missing[index]!), JSON.stringify(answer));
  }
  return cases.map((question) => JSON.parse(readFileSync(pathOf(question), "utf8")));
}
