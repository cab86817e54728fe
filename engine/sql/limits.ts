import { FavillaError, type Origin } from "../plan/errors.ts";

/** Everything after the parser walks trees by recursion, and relies on these bounds to stay within the stack. */
export const SQL_LIMITS = {
  characters: 5_000_000,
  /** Brackets, subqueries, CASE and prefix operators inside one another. */
  nesting: 200,
  /** Levels of the finished tree, where each link of a chain such as `a + b + c` or UNION is one. */
  depth: 1000,
  /** Nodes of the finished tree. `CASE x WHEN`, LIKE ANY and CUBE repeat their operands, so text does not bound it. */
  nodes: 5_000_000,
  groupingSets: 4096,
} as const;

export function tooComplex(reason: string, origin?: Origin): FavillaError {
  return new FavillaError("FAILED_TO_PARSE_TOO_COMPLEX", `${reason} Split it into smaller steps.`, { origin });
}

export function nestedTooDeeply(origin: Origin): FavillaError {
  return tooComplex(`The SQL is nested more than ${SQL_LIMITS.nesting} levels deep.`, origin);
}

export function checkLength(text: string): void {
  if (text.length <= SQL_LIMITS.characters) return;
  throw tooComplex(`The SQL has ${text.length} characters, and the limit is ${SQL_LIMITS.characters}.`);
}

/** Measures a parsed tree level by level, since recursion is what it guards. */
export function checkSize(tree: unknown): void {
  let level: object[] = [];
  let nodes = 0;
  const gather = (value: unknown): void => {
    if (typeof value !== "object" || value === null) return;
    if ("kind" in value) {
      level.push(value);
      if (++nodes > SQL_LIMITS.nodes) throw tooComplex(`The SQL expands to more than ${SQL_LIMITS.nodes} parts.`);
    } else {
      for (const child of Object.values(value)) gather(child);
    }
  };

  gather(tree);
  for (let depth = 1; level.length > 0; depth++) {
    if (depth > SQL_LIMITS.depth) {
      const { origin } = level[0] as { origin?: Origin };
      throw tooComplex(`The SQL chains more than ${SQL_LIMITS.depth} operators.`, origin);
    }
    const parents = level;
    level = [];
    for (const parent of parents) gather(Object.values(parent));
  }
}
