import type { Operator } from "../../plan/operators.ts";
import { outputOf } from "../../plan/operators.ts";
import { selectColumns } from "../../plan/projections.ts";
import type { ColumnReference, Scalar } from "../../plan/scalars.ts";
import { referencesOf } from "../../plan/traversal.ts";
import { argumentsOf, conjunctionOf, predicate } from "../expressions/predicates.ts";
import type { Estimator } from "./estimator.ts";

/** A join of some of the inputs. Bit N of `members` stands for input N. */
interface JoinTree {
  readonly plan: Operator;
  readonly members: bigint;
  readonly cost: number;
}

/** Up to this many inputs every order is tried. More are joined greedily, the cheapest pair first. */
const MAX_EXHAUSTIVE = 8;
const SMALL_TABLE_ROWS = 100_000;

/** The cheapest tree of inner joins over `inputs` that applies all of `conditions` and has the `wanted` columns. */
export function cheapestJoinTree(
  inputs: readonly Operator[],
  conditions: readonly Scalar[],
  wanted: ReadonlySet<number>,
  estimator: Estimator,
): Operator {
  const graph = new JoinGraph(inputs, conditions, wanted, estimator);
  const leaves = inputs.map((plan, index) => ({ plan, members: 1n << BigInt(index), cost: 0 }));
  return ((inputs.length <= MAX_EXHAUSTIVE && exhaustive(leaves, graph)) || greedy(leaves, graph)).plan;
}

/** Dynamic programming over subsets of the inputs. Returns undefined if the joins need a Cartesian product. */
function exhaustive(leaves: readonly JoinTree[], graph: JoinGraph): JoinTree | undefined {
  const best = new Map(leaves.map((leaf) => [Number(leaf.members), leaf]));
  const all = 2 ** leaves.length - 1;
  for (let set = 3; set <= all; set++) {
    for (let part = (set - 1) & set; part > set - part; part = (part - 1) & set) {
      const [left, right] = [best.get(part), best.get(set - part)];
      const tree = left && right && graph.connects(left, right) ? graph.join(left, right) : undefined;
      if (tree && !(best.has(set) && best.get(set)!.cost <= tree.cost)) best.set(set, tree);
    }
  }
  return best.get(all);
}

function greedy(leaves: readonly JoinTree[], graph: JoinGraph): JoinTree {
  let trees = leaves;
  while (trees.length > 1) {
    const pairs = trees.flatMap((left, index) => trees.slice(index + 1).map((right) => [left, right] as const));
    const connected = pairs.filter((pair) => graph.connects(...pair));
    const candidates = (connected.length > 0 ? connected : pairs).map(([left, right]) => {
      const tree = graph.join(left, right);
      return { tree, added: tree.cost - left.cost - right.cost };
    });
    const { tree } = candidates.reduce((cheapest, candidate) =>
      candidate.added < cheapest.added ? candidate : cheapest,
    );
    trees = [tree, ...trees.filter(({ members }) => (members & tree.members) === 0n)];
  }
  return trees[0]!;
}

/**
 * Tracks the inputs that each condition needs. Equated columns form equivalence classes, and any two of a class can be
 * joined.
 */
class JoinGraph {
  readonly #owners = new Map<number, bigint>();
  readonly #classes: ColumnReference[][] = [];
  readonly #others: { condition: Scalar; members: bigint; ids: number[] }[] = [];
  readonly #wanted: ReadonlySet<number>;
  readonly #estimator: Estimator;
  readonly #all: bigint;

  constructor(
    inputs: readonly Operator[],
    conditions: readonly Scalar[],
    wanted: ReadonlySet<number>,
    estimator: Estimator,
  ) {
    this.#wanted = wanted;
    this.#estimator = estimator;
    this.#all = (1n << BigInt(inputs.length)) - 1n;
    for (const [index, input] of inputs.entries())
      for (const { id } of outputOf(input)) this.#owners.set(id, 1n << BigInt(index));
    for (const condition of conditions) if (!this.#equate(condition)) this.#addCondition(condition);
  }

  connects(left: JoinTree, right: JoinTree): boolean {
    return this.#conditionsBetween(left, right).some((condition) => argumentsOf(condition, "=", "<=>"));
  }

  /**
   * The larger side goes on the left, where it is streamed. A join costs its output and its hash table, in bytes.
   * If that table is large, the streamed side counts too, because it is shuffled or misses the processor's cache.
   */
  join(first: JoinTree, second: JoinTree): JoinTree {
    const bytes = ({ plan }: JoinTree): number => this.#estimator.bytes(plan);
    const [left, right] = bytes(first) >= bytes(second) ? [first, second] : [second, first];
    const members = left.members | right.members;
    const join: Operator = {
      kind: "join",
      type: "inner",
      left: left.plan,
      right: right.plan,
      condition: conjunctionOf(this.#conditionsBetween(left, right)),
      reordered: true,
    };
    const plan = selectColumns(
      join,
      outputOf(join).filter(({ id }) => this.#isNeededBeyond(id, members)),
    );
    const probes = this.#estimator.rows(right.plan) > SMALL_TABLE_ROWS ? bytes(left) : 0;
    return { plan, members, cost: left.cost + right.cost + this.#estimator.bytes(plan) + bytes(right) + probes };
  }

  #conditionsBetween(left: JoinTree, right: JoinTree): Scalar[] {
    const equalities = this.#classes.flatMap((columns) => {
      const [first, second] = [left, right].map(({ members }) =>
        columns.find(({ id }) => this.#owners.get(id)! & members),
      );
      return first && second ? [predicate("=", first, second)] : [];
    });
    const isWithin = (members: bigint, tree: bigint): boolean => (members & ~tree) === 0n;
    const applicable = this.#others.filter(
      ({ members }) =>
        isWithin(members, left.members | right.members) &&
        !isWithin(members, left.members) &&
        !isWithin(members, right.members),
    );
    return [...equalities, ...applicable.map(({ condition }) => condition)];
  }

  #isNeededBeyond(id: number, members: bigint): boolean {
    const joinsOutside = (columns: readonly ColumnReference[]): boolean =>
      columns.find((column) => this.#owners.get(column.id)! & members)?.id === id &&
      columns.some((column) => this.#owners.get(column.id)! & ~members);
    return (
      this.#wanted.has(id) ||
      this.#classes.some(joinsOutside) ||
      this.#others.some((other) => other.members & ~members && other.ids.includes(id))
    );
  }

  /**
   * Adds an equality of columns to the equivalence classes, unless a class would then hold two columns of one input.
   */
  #equate(condition: Scalar): boolean {
    const [left, right] = argumentsOf(condition, "=") ?? [];
    if (
      left?.kind !== "column" ||
      right?.kind !== "column" ||
      !this.#owners.has(left.id) ||
      !this.#owners.has(right.id)
    )
      return false;
    const [first, second] = [left, right].map(
      (column) => this.#classes.find((columns) => columns.some(({ id }) => id === column.id)) ?? [column],
    );
    if (first === second) return true;
    const merged = [...first!, ...second!];
    if (new Set(merged.map(({ id }) => this.#owners.get(id))).size < merged.length) return false;
    this.#classes.splice(
      0,
      this.#classes.length,
      ...this.#classes.filter((columns) => columns !== first && columns !== second),
      merged,
    );
    return true;
  }

  #addCondition(condition: Scalar): void {
    const ids = referencesOf(condition).map(({ id }) => id);
    const members = ids.reduce((set, id) => set | (this.#owners.get(id) ?? 0n), 0n);
    // A condition on fewer than two inputs belongs to no particular join, so the top join applies it.
    this.#others.push({ condition, ids, members: (members & (members - 1n)) === 0n ? this.#all : members });
  }
}
