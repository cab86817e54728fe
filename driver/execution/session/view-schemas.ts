import type { Schema } from "../../../engine/plan/data-types.ts";
import { hasCode, isCancellation } from "../../../engine/plan/error-codes.ts";
import { FavillaError } from "../../../engine/plan/errors.ts";
import { outputOf } from "../../../engine/plan/operators.ts";
import type { View } from "../../../engine/plan/relations.ts";
import type { QueryContext } from "../query/context.ts";
import { reachesSameViews } from "./dependencies.ts";

/**
 * The columns that each SQL view had when it was created. CREATE VIEW does no I/O, so the view's first analysis finds
 * them. Until then, the view keeps the definitions that it was created over.
 */
export class ViewSchemas {
  readonly #schemas = new WeakMap<View, Schema>();
  readonly #createdOver = new WeakMap<View, readonly View[]>();

  add(view: View, reached: readonly View[]): void {
    this.#createdOver.set(view, reached);
  }

  /** As `AnalyzerEnvironment.viewSchema`. */
  get(context: QueryContext, view: View, views: readonly View[], current: Schema): Schema | (() => Promise<Schema>) {
    const createdOver = this.#createdOver.get(view);
    if (!createdOver || reachesSameViews(view, views, createdOver)) return this.#fix(view, current);
    return async () => {
      try {
        const { plan } = await context.analyze({ kind: "withViews", input: view.query, views: createdOver });
        return this.#fix(view, outputOf(plan));
      } catch (error) {
        if (!(error instanceof FavillaError) || isCancellation(error) || hasCode(error, "STORAGE_UNAVAILABLE"))
          throw error;
        // A view whose creation was not awaited may name one that was created later.
        return this.#fix(view, current);
      }
    };
  }

  #fix(view: View, schema: Schema): Schema {
    if (this.#createdOver.delete(view)) this.#schemas.set(view, schema);
    return this.#schemas.get(view)!;
  }
}
