import type { ShippedCode } from "./user-code.ts";

/** One stage of an RDD job. */
export interface RddProgram {
  readonly kind: "rdd";
  readonly code: ShippedCode;
}
