import { differenceOf, failureOf } from "./answers.ts";
import type { Engine } from "./engines.ts";
import type { Measurement } from "./measure.ts";

type Results = ReadonlyMap<Engine, Measurement>;

/** A workload with more items lists only those where Favilla does worst. */
const MAX_LISTED_ITEMS = 100;
const WORST_ITEMS = 40;

export const round = (value: number): number => Number(value.toPrecision(3));

const geometricMean = (values: readonly number[]): number =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

/** Prints each answer that differs from the first engine's, and returns the items that agree. */
function checkAnswers(name: string, engine: Engine, results: Results, peerGroups: Record<string, number[]>): string[] {
  const [reference] = results.values();
  return Object.entries(results.get(engine)!.answers).flatMap(([item, answer]) => {
    const difference = failureOf(answer) ?? differenceOf(answer, reference!.answers[item]!, peerGroups[item]);
    if (!difference) return [item];
    console.log(`${name} ${item}: ${engine}: ${difference}`);
    // Sail's faults are not ours. Its time for such an item is left out of the mean.
    if (engine !== "sail") process.exitCode = 1;
    return [];
  });
}

/** Prints a workload's figures and returns them. A wrong answer fails the command. */
export function report(name: string, results: Results, peerGroups: Record<string, number[]>): object {
  const [first, reference] = [...results][0]!;
  const items = Object.keys(reference.seconds);
  const ours = results.get("favilla") ?? reference;
  const rows = [...results].map(([engine, { seconds, total, passes, memory }]) => {
    const agreeing = checkAnswers(name, engine, results, peerGroups);
    const ratios = agreeing.map((item) => seconds[item]! / ours.seconds[item]!);
    const figures = {
      seconds: round(total),
      [`× ${first}`]: round(total / reference.total),
      "× favilla, mean": round(geometricMean(ratios)),
      least: round(Math.min(...ratios)),
      most: round(Math.max(...ratios)),
      passes,
      agree: engine === first ? "reference" : `${agreeing.length}/${items.length}`,
      "peak MB": Math.round(memory.all),
      "main MB": Math.round(memory.main),
      "worker MB": Math.round(memory.worker),
    };
    return [engine, figures];
  });
  const timesOf = (listed: readonly string[]): object =>
    Object.fromEntries(
      listed.map((item) => [
        item,
        Object.fromEntries([...results].map(([engine, { seconds }]) => [engine, round(seconds[item]!)])),
      ]),
    );
  const slowness = (item: string): number => ours.seconds[item]! / reference.seconds[item]!;
  const worst = items.toSorted((left, right) => slowness(right) - slowness(left)).slice(0, WORST_ITEMS);
  const totals = Object.fromEntries(rows);
  console.log(`\n${name}`);
  if (items.length > 1) console.table(timesOf(items.length > MAX_LISTED_ITEMS ? worst : items));
  console.table(totals);
  return { items: timesOf(items), totals };
}
