const MALFORMED = /^(\d+) malformed records? (.*?)\. The first: (.*)$/s;

/** `outcome` says what became of the records, and `first` where the first one is and what is wrong with it. */
export function malformedWarning(count: number, outcome: string, first: string): string {
  return `${count} malformed ${count === 1 ? "record" : "records"} ${outcome}. The first: ${first}`;
}

export function roundingWarning(column: string): string {
  return `${column} was inferred as double, as in Spark, which may round its whole numbers of 16 digits or more. A schema with a decimal or a string keeps them.`;
}

/** Sums the tasks' counts of malformed records and drops repeated warnings. `warnings` must be in task order. */
export function mergeWarnings(warnings: readonly string[]): string[] {
  const totals = new Map<string, { count: number; first: string }>();
  const others = new Set<string>();
  for (const warning of warnings) {
    const [, count, outcome, first] = MALFORMED.exec(warning) ?? [];
    if (outcome === undefined) {
      others.add(warning);
      continue;
    }
    const total = totals.get(outcome) ?? { count: 0, first: first! };
    totals.set(outcome, { ...total, count: total.count + Number(count) });
  }
  return [...others, ...[...totals].map(([outcome, { count, first }]) => malformedWarning(count, outcome, first))];
}
