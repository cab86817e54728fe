import { createRequire } from "node:module";
import type { Markup } from "./markup.ts";

const KERNEL_MODULE = /[\\/]tslab[\\/]dist[\\/]jupyter\.js$/;

/** How to show HTML under the running cell, if this process is Jupyter's `tslab` kernel. */
export function notebookDisplay(): ((content: Markup) => void) | undefined {
  const kernel = Object.keys(createRequire(import.meta.url).cache).find((path) => KERNEL_MODULE.test(path));
  return kernel ? (content) => createRequire(kernel)("..").display.html(content.text) : undefined;
}
