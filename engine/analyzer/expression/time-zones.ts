import type { CallResolver } from "../../builtins/builder.ts";
import { mapScalarChildren, type Scalar } from "../../plan/scalars.ts";

// A DataFrame or a view keeps the time zone in which it was made. If the session has another one by the time of an
// action, each call carries its own, as Catalyst's `TimeZoneAwareExpression` does. `confOfCall` reads it.

/** Sets the time zone of the calls that have none. The arguments of a call that has one have one too. */
export function pinTimeZone(value: Scalar, sessionTimeZone: string): Scalar {
  if (value.kind === "call" && value.options?.sessionTimeZone !== undefined) return value;
  const pinned = mapScalarChildren(value, (child) => pinTimeZone(child, sessionTimeZone));
  return pinned.kind === "call" ? { ...pinned, options: { ...pinned.options, sessionTimeZone } } : pinned;
}

/** A builder whose calls carry its time zone. */
export function pinningBuilder(builder: CallResolver): CallResolver {
  const pin = (value: Scalar): Scalar => pinTimeZone(value, builder.conf.timeZone);
  return {
    ...builder,
    cast: (value, type) => pin(builder.cast(value, type)),
    invoke: (name, ...args) => pin(builder.invoke(name, ...args)),
    resolve(builtin, request) {
      const { value, call } = builder.resolve(builtin, request);
      return { value: pin(value), call };
    },
  };
}
