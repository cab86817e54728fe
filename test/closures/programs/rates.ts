import { createServer } from "node:net";

export const BONUS = 100;

/** It cannot travel, and must not stop the other exports from doing so. */
export const server = createServer();

export function scale(value: number, rate: number): number {
  return value * rate;
}

export function checked(value: number): number {
  if (value === 2) throw new RangeError("two is not allowed");
  return value;
}
