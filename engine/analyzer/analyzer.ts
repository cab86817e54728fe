import { type CallResolver, createBuilder } from "../builtins/builder.ts";
import type { Field } from "../plan/data-types.ts";
import type { AnalyzedQuery, Operator, ScanBinding } from "../plan/operators.ts";
import type { Relation } from "../plan/relations.ts";
import type { AggregateCall, Attribute, Scalar } from "../plan/scalars.ts";
import type { SqlConf } from "../plan/sql-conf.ts";
import { fromConstant, type Value } from "../plan/values.ts";
import type { AnalyzerEnvironment } from "./environment.ts";
import { addMetadataColumns } from "./expression/file-metadata.ts";
import { foldSpecialDatetimes, foldSpecialDatetimesInPlan } from "./expression/special-datetimes.ts";
import { pinningBuilder, pinTimeZone } from "./expression/time-zones.ts";
import type { Lookups } from "./lookups.ts";
import type { CachedRelations } from "./query/cached-relations.ts";
import { resolveInputFileName } from "./query/input-file-name.ts";
import type { ResolvedRelation } from "./resolved-relation.ts";
import type { ResolverContext } from "./scope.ts";

type RelationResolver = (relation: Relation, context: ResolverContext) => ResolvedRelation;

/** One pass over one query. */
export class Analyzer {
  readonly environment: AnalyzerEnvironment;
  readonly lookups: Lookups;
  readonly caches: CachedRelations;
  /**
   * Relations contain expressions, and subquery expressions contain relations. Recursing through here avoids an import
   * cycle.
   */
  readonly resolve: RelationResolver;
  /** The aggregates in subqueries that belong to an outer query, by the id of the column that replaces each. */
  readonly outerAggregates: Map<number, AggregateCall> = new Map();
  /** The fields of `_metadata` for each scan whose `_metadata` was named, by the id of the scan's first column. */
  readonly metadataColumns: Map<number, readonly ScanBinding[]> = new Map();
  usesFileName = false;
  usesSpecialDatetime = false;
  #nextId = 0;
  #builder: CallResolver;

  constructor(environment: AnalyzerEnvironment, lookups: Lookups, caches: CachedRelations, resolve: RelationResolver) {
    this.environment = environment;
    this.lookups = lookups;
    this.caches = caches;
    this.resolve = resolve;
    this.#builder = this.#builderFor(environment.conf);
  }

  /** The settings of the relation that is being resolved. */
  get conf(): SqlConf {
    return this.#builder.conf;
  }

  set conf(conf: SqlConf) {
    if (conf !== this.conf) this.#builder = this.#builderFor(conf);
  }

  get builder(): CallResolver {
    return this.#builder;
  }

  /** Makes an expression that `builder` did not build use the time zone of `conf`. */
  inTimeZone(value: Scalar): Scalar {
    const { timeZone } = this.conf;
    return timeZone === this.environment.conf.timeZone ? value : pinTimeZone(value, timeZone);
  }

  nextId(): number {
    return this.#nextId++;
  }

  newAttribute(name: string, { type, nullable }: Omit<Field, "name">): Attribute {
    return { id: this.nextId(), name, type, nullable };
  }

  /** Makes a resolved plan ready to run. */
  finish(resolved: Operator): AnalyzedQuery {
    const complete = resolveInputFileName(this, addMetadataColumns(this, resolved));
    const plan = this.usesSpecialDatetime ? foldSpecialDatetimesInPlan(complete, this.environment) : complete;
    return { plan, nextId: this.nextId() };
  }

  evaluate(value: Scalar): Value {
    if (value.kind === "literal") return fromConstant(value.value, value.type);
    return this.lookups.evaluate(foldSpecialDatetimes(this.inTimeZone(value), this.environment));
  }

  #builderFor(conf: SqlConf): CallResolver {
    const builder = createBuilder({
      conf,
      now: this.environment.now,
      nextId: () => this.nextId(),
      evaluate: (value) => this.evaluate(value),
    });
    return conf.timeZone === this.environment.conf.timeZone ? builder : pinningBuilder(builder);
  }
}
