export type { FavillaConfig, Trigger } from "../driver/backends/lambda/config.ts";
export { Favilla } from "./favilla.ts";
