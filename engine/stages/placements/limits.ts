import { hasSubquery } from "../../optimizer/properties.ts";
import { type Operator, type OperatorOf, outputOf } from "../../plan/operators.ts";
import { selectColumns } from "../../plan/projections.ts";
import { scalarsOf } from "../../plan/traversal.ts";
import { gather, readStored } from "../exchanges.ts";
import { combine, extend, type Fragment, indivisible } from "../fragments.ts";
import type { Placer } from "../placer.ts";
import { leafOf, type Stored } from "../stage-graph.ts";
import { fixTasks } from "../task-layout.ts";
import { withStableKeys } from "./sorts.ts";

type Limit = OperatorOf<"limit">;

/** Each wave of tasks is this many times the size of all before it. */
const WAVE_GROWTH = 4;
/** Past this many rows, each task's best are most of its rows, and a sort by range shares the work better. */
const MAX_TOP_ROWS = 1_000_000;

export async function placeLimit(placer: Placer, node: Limit): Promise<Fragment> {
  const wanted = node.count === undefined ? undefined : node.count + node.offset;
  if (node.input.kind === "sort" && node.input.global && wanted !== undefined && wanted <= MAX_TOP_ROWS) {
    return placeTop(placer, node, node.input, wanted);
  }
  const input = indivisible(await placer.place(node.input, { split: stopsEarly(placer, node) }));
  if (input.tasks === 1) return extend(input, node);
  if (wanted === undefined) return extend(await gather(placer, input, "the offset counts the rows of all tasks"), node);
  return extend(await firstRows(placer, extend(input, { ...node, count: wanted, offset: 0 }), wanted), node);
}

/** Whether a limit can do with the first splits of a large scan, which one task might fetch whole before it begins. */
export function stopsEarly({ policy }: Pick<Placer, "policy">, node: Operator): boolean {
  if (node.kind !== "limit" || node.count === undefined || node.count > MAX_TOP_ROWS) return false;
  let source = node.input;
  while (
    (source.kind === "project" || source.kind === "filter" || source.kind === "explode") &&
    !scalarsOf(source).some(hasSubquery)
  ) {
    source = source.input;
  }
  return source.kind === "scan" && source.source.files.reduce((sum, { size }) => sum + size, 0) > policy.splitBytes;
}

async function placeTop(placer: Placer, node: Limit, sort: OperatorOf<"sort">, wanted: number): Promise<Fragment> {
  const input = await placer.place(sort.input);
  if (input.tasks === 1) return extend(extend(indivisible(input), sort), node);
  const { fragment, orders } = withStableKeys(placer, input, sort.orders);
  const best = extend(extend(fragment, { ...sort, orders }), { ...node, count: wanted, offset: 0 });
  const gathered = await gather(placer, best, `each task keeps its first ${wanted} rows, and one picks among them`);
  const top = extend(extend(gathered, { ...sort, orders }), node);
  return { ...top, plan: selectColumns(top.plan, outputOf(node)) };
}

/** Runs the tasks in growing waves, from the first, until they have given enough rows. */
async function firstRows(placer: Placer, unfixed: Fragment, wanted: number): Promise<Fragment> {
  const { graph, ids } = placer;
  const fragment = fixTasks(unfixed, placer.policy);
  const purpose = { exchange: "gather", reason: `the limit runs tasks in waves until it has ${wanted} rows` };
  const waves: Stored[] = [];
  let [done, found] = [0, 0];
  do {
    const end = graph.runner.live ? Math.min(fragment.tasks, Math.max(1, done * WAVE_GROWTH)) : fragment.tasks;
    const wave = await graph.launch(fragment, { purpose, tasks: [done, end] });
    waves.push(wave);
    [done, found] = [end, found + wave.rows];
  } while (found < wanted && done < fragment.tasks);

  const output = outputOf(fragment.plan);
  const filled = waves.filter(({ rows }) => rows > 0);
  if (filled.length <= 1) return readStored(filled[0] ?? waves[0]!, leafOf(filled[0] ?? waves[0]!, output), 1);
  const parts = filled.map((wave) =>
    readStored(
      wave,
      leafOf(
        wave,
        output.map((column) => ids.attribute(column, column.name)),
      ),
      1,
    ),
  );
  return combine({ kind: "union", inputs: parts.map(({ plan }) => plan), output }, parts);
}
