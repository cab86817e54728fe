import { isDeepStrictEqual } from "node:util";
import { withOptimisticDecimals } from "../builtins/families/numeric/optimistic-decimals.ts";
import { findCommonSubplans } from "../codegen/common-subplans.ts";
import { type CompiledPlan, compile, type OutputPartitioning, type Sampling } from "../codegen/compile.ts";
import type { StatementOptions } from "../codegen/statement.ts";
import { Estimator, type RuntimeStatistics } from "../optimizer/cost/estimator.ts";
import { hasOrderedInput, hasRowOrder, type IsOrdered } from "../optimizer/expressions/row-order.ts";
import type { DataType } from "../plan/data-types.ts";
import { type Operator, type OperatorOf, outputOf } from "../plan/operators.ts";
import type { Attribute } from "../plan/scalars.ts";
import { mapSubqueryPlans, rewriteUp } from "../plan/traversal.ts";
import { planShuffleReads } from "./exchange/shuffle-reads.ts";
import { type Fragment, taskSourceOf } from "./fragments.ts";
import type { PlannerConf } from "./planner-conf.ts";
import {
  type FinishedStage,
  type QueryOutput,
  type Span,
  type StagePurpose,
  type StageRunner,
  stageSizeOf,
} from "./runner.ts";

/** This many rows of one task are a single row group, which DuckDB reads in order with one thread. */
const SINGLE_GROUP_ROWS = 2048;

/** The output of a finished stage. Plans read it through an `external` operator with this `id`. */
export interface MaterializedStage extends RuntimeStatistics {
  readonly id: number;
  readonly stage: FinishedStage;
  /** A query that reads the rows with several threads must restore their order for `first` and the like. */
  readonly ordered: boolean;
}

interface LaunchOptions {
  readonly purpose: StagePurpose;
  readonly partitioning?: OutputPartitioning | Sampling | undefined;
  /** Set for the result stage. */
  readonly output?: QueryOutput;
  /** Runs only these of the fragment's tasks. */
  readonly tasks?: Span;
}

/** The stages of one query that have run so far. */
export class StageGraph {
  readonly runner: StageRunner;
  readonly conf: PlannerConf;
  readonly estimator: Estimator = new Estimator((id) => this.materialized(id));
  /** Whether a stage of one task may use all of the backend's cores and memory. */
  exclusive = false;
  /** Whether sources are split among all workers, even when they are small enough for one task. */
  usesEveryWorker = false;

  readonly #materialized = new Map<number, MaterializedStage>();

  constructor(runner: StageRunner, conf: PlannerConf) {
    this.runner = runner;
    this.conf = conf;
  }

  materialized(id: number): MaterializedStage {
    return this.#materialized.get(id)!;
  }

  /** Registers rows that the driver supplies. Their ids start at 0, and the query's own stages have negative ids. */
  async loadExternal(id: number): Promise<void> {
    const { stage, types } = await this.runner.external(id);
    const size = stageSizeOf(stage);
    const ordered = stage.tasks.length > 1 || size.rows > SINGLE_GROUP_ROWS;
    this.#materialized.set(id, { id, stage, types, ordered, ...size });
  }

  /** Runs a fragment as a stage. */
  async launch(
    planned: Fragment,
    { purpose, partitioning, output, tasks: span }: LaunchOptions,
  ): Promise<MaterializedStage> {
    const fragment = planShuffleReads(planned, this.conf);
    const { plan } = fragment;
    const isOrdered: IsOrdered = ({ id }) => this.materialized(id).ordered;
    const { leaves, ...program } = compileFragment(
      fragment,
      { conf: this.conf.sqlConf, keepsJoinOrder: !this.exclusive, isOrdered },
      partitioning,
    );
    // If the optimistic SQL fails, the exact SQL runs instead. The first try must not have written files or called
    // UDFs.
    const repeatable = output?.kind !== "files" && !program.functions.some(({ kind }) => kind === "user");
    const inputs = leaves.map((leaf) => fragment.inputs.get(leaf)!);
    const [first, end] = span ?? [0, fragment.tasks];
    const tasks = Array.from({ length: end - first }, (_, offset) => ({
      index: first + offset,
      inputs: inputs.map((input) => taskSourceOf(input, first + offset)),
    }));
    const scans = inputs.filter(({ scan }) => scan);
    const count = partitioning && partitioning.kind !== "sample" ? (partitioning.groups ?? partitioning.count) : 1;

    const stage = await this.runner.run({
      program: {
        kind: "sql",
        ...program,
        optimisticSql: repeatable ? program.optimisticSql : undefined,
        inputs: inputs.map((input) => ({ types: input.types, scan: input.scan })),
        output: output?.kind === "files" ? output : { kind: "partitions", count },
      },
      tasks,
      alone: this.exclusive && tasks.length === 1,
      divisible:
        fragment.tasks > 1 &&
        scans.length === 1 &&
        scans[0]!.splittable === true &&
        partitioning?.kind !== "roundRobin",
      keep: output?.kind === "rows" && output.keep === true,
      plan,
      reads: new Map(
        leaves.flatMap((leaf) => (leaf.kind === "external" ? [[leaf.id, this.materialized(leaf.id).stage.id]] : [])),
      ),
      purpose,
      expected: { rows: this.estimator.rows(plan), bytes: this.estimator.bytes(plan) },
    });
    const { columns } = this.estimator.of(plan);
    return this.#store(
      stage,
      program.types,
      partitioning?.kind === "sample" ? [] : outputOf(plan).map(({ id }) => columns.get(id)),
      // The partial results of an aggregation are in the order of the tasks that computed them.
      plan.kind === "aggregate" ? hasOrderedInput(plan, isOrdered) : hasRowOrder(plan, isOrdered),
    );
  }

  #store(
    stage: FinishedStage,
    types: readonly DataType[],
    columns: NonNullable<RuntimeStatistics["columns"]>,
    ordered: boolean,
  ): MaterializedStage {
    const materialized = { id: -1 - this.#materialized.size, stage, types, columns, ordered, ...stageSizeOf(stage) };
    this.#materialized.set(materialized.id, materialized);
    return materialized;
  }
}

function compileFragment(
  { plan, inputs }: Fragment,
  options: StatementOptions,
  partitioning: LaunchOptions["partitioning"],
): CompiledPlan & { optimisticSql?: string } {
  const compileOne = (variant: Operator): CompiledPlan =>
    compile(
      variant,
      { ...options, commonSubplans: findCommonSubplans(variant, (leaf) => inputs.get(leaf)) },
      partitioning,
    );
  const exact = compileOne(plan);
  const optimistic = withOptimisticDecimals(rewriteUp(plan, (node) => mapSubqueryPlans(node, withOptimisticDecimals)));
  if (optimistic === plan) return exact;
  // A task binds one set of inputs and functions, so both statements must use the same ones.
  const { sql, leaves, functions } = compileOne(optimistic);
  const interchangeable =
    leaves.every((leaf, index) => leaf === exact.leaves[index]) && isDeepStrictEqual(functions, exact.functions);
  return interchangeable ? { ...exact, optimisticSql: sql } : exact;
}

/** The leaf that reads a materialized stage as these columns. */
export function stageLeafOf({ id }: MaterializedStage, attributes: readonly Attribute[]): OperatorOf<"external"> {
  return { kind: "external", id, columns: attributes.map((attribute, index) => ({ attribute, index })) };
}
