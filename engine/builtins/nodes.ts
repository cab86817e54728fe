import type { DataType } from "../plan/data-types.ts";
import { FavillaError } from "../plan/errors.ts";
import type { CallOptions, Scalar } from "../plan/scalars.ts";
import type { RowFunction, Signature } from "./definition.ts";

/** The option of a `try_` call: a fault of the function itself gives null, while one in an argument still fails. */
export const SAFE: CallOptions = { safe: true };

/** A call whose arguments have the right types already. */
export function callNode(name: string, type: DataType, args: readonly Scalar[], options?: CallOptions): Scalar {
  const nullable = options?.safe === true || args.some((argument) => argument.nullable);
  return { kind: "call", name, type, nullable, args, ...(options && { options }) };
}

/** Makes a host implementation honour `SAFE`. */
export function nullWhenSafe(host: (signature: Signature) => RowFunction): (signature: Signature) => RowFunction {
  return (signature) => {
    const compute = host(signature);
    if (!signature.options.safe) return compute;
    return (...args) => {
      try {
        return compute(...args);
      } catch (error) {
        if (error instanceof FavillaError) return null;
        throw error;
      }
    };
  };
}
