export { inferType } from "./public-inference.ts";
export { publicNames, publicReader, publicRowReader } from "./public-readers.ts";
export { publicWriter } from "./public-writers.ts";
