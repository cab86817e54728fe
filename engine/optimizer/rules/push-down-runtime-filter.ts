import { type Binding, type Operator, type OperatorOf, outputOf } from "../../plan/operators.ts";
import { copyWith, reference, type Scalar } from "../../plan/scalars.ts";
import { scalarsOf } from "../../plan/traversal.ts";
import { type JoinSide, joinKeysOf, otherSide } from "../expressions/join-keys.ts";
import { conjunctsOf, withFilter } from "../expressions/predicates.ts";
import { isVolatile, outputIdsOf } from "../expressions/properties.ts";

/** The column for each join key at some depth of a plan. It is undefined for a key that does not reach that depth. */
type Keys = readonly (Scalar | undefined)[];

/** Two ways to drop rows whose keys have no match in a join. Neither may drop a row that has one. */
export interface RuntimeFilter {
  /** Cheap predicates on the key at `position`. They go directly above a scan. */
  scanPredicates(key: Scalar, position: number): Scalar[];
  /** An exact filter. It is worth its cost only below an exchange. */
  semiJoin(input: Operator, keys: Keys): Operator;
  /** Whether a side of a join is likely to be shuffled or broadcast. */
  needsExchange(join: OperatorOf<"join">, side: JoinSide): boolean;
}

/**
 * Pushes a runtime filter as deep as its keys can be traced. `shuffled` says that an exchange follows the plan. The
 * stage planner calls this rule, once the keys are known.
 */
export function pushDownRuntimeFilter(plan: Operator, keys: Keys, filter: RuntimeFilter, shuffled: boolean): Operator {
  const visit = (node: Operator, wanted: Keys, belowExchange: boolean): Operator => {
    const ids = outputIdsOf(node);
    const available = wanted.map((key) => (key?.kind === "column" && ids.has(key.id) ? key : undefined));
    if (available.every((key) => key === undefined)) return node;
    const withSemiJoin = (input: Operator): Operator => (belowExchange ? filter.semiJoin(input, available) : input);
    if (("common" in node && node.common) || scalarsOf(node).some(isVolatile)) return withSemiJoin(node);

    const scan = node.kind === "filter" ? node.input : node;
    if (scan.kind === "scan") {
      const bounds = available.flatMap((key, position) => (key ? filter.scanPredicates(key, position) : []));
      return withSemiJoin(
        withFilter(scan, [...conjunctsOf(node.kind === "filter" ? node.condition : undefined), ...bounds]),
      );
    }
    const pushed = descend(node, available, belowExchange);
    return pushed === node ? withSemiJoin(node) : pushed;
  };

  const descend = (node: Operator, available: Keys, belowExchange: boolean): Operator => {
    switch (node.kind) {
      case "filter":
      case "explode":
        return copyWith(node, { input: visit(node.input, available, belowExchange) });
      case "sort":
        return copyWith(node, { input: visit(node.input, available, true) });
      case "project":
        return copyWith(node, { input: visit(node.input, through(node.columns, available), belowExchange) });
      case "aggregate":
        return copyWith(node, { input: visit(node.input, through(node.keys, available), true) });
      case "window": {
        const partitioning = available.map((key) => node.partitionBy.find((value) => isSame(value, key)));
        return copyWith(node, { input: visit(node.input, partitioning, true) });
      }
      case "union": {
        const positions = available.map((key) =>
          node.output.findIndex((attribute) => isSame(reference(attribute), key)),
        );
        const keysOf = (input: Operator): Keys =>
          positions.map((at) => (at < 0 ? undefined : reference(outputOf(input)[at]!)));
        return { ...node, inputs: node.inputs.map((input) => visit(input, keysOf(input), belowExchange)) };
      }
      case "join":
        return node.lateral ? node : descendJoin(node, available, belowExchange);
      default:
        return node;
    }
  };

  const descendJoin = (node: OperatorOf<"join">, available: Keys, belowExchange: boolean): Operator => {
    const pairs = joinKeysOf(node);
    const side = (name: JoinSide): Operator => {
      // Dropping a row of a null-padded side would turn its matches into unmatched rows.
      const padded = node.type === "full" || node.type === otherSide(name);
      const own = outputIdsOf(node[name]);
      const transfers =
        node.type === "inner" || padded !== (name === "right" && (node.type === "semi" || node.type === "anti"));
      const keys = available.map((key) => {
        if (key?.kind === "column" && own.has(key.id)) return padded ? undefined : key;
        const equal = pairs.find((pair) => isSame(pair[otherSide(name)], key));
        return transfers && node.type !== "full" ? equal?.[name] : undefined;
      });
      return visit(node[name], keys, belowExchange || filter.needsExchange(node, name));
    };
    return copyWith(node, { left: side("left"), right: side("right") });
  };

  return visit(plan, keys, shuffled);
}

function isSame(value: Scalar, key: Scalar | undefined): boolean {
  return value.kind === "column" && key?.kind === "column" && value.id === key.id;
}

function through(bindings: readonly Binding[], keys: Keys): Keys {
  return keys.map((key) => bindings.find(({ attribute }) => isSame(reference(attribute), key))?.value);
}
