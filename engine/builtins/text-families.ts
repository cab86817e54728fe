import { ACCESS_FUNCTIONS } from "./collections/access.ts";
import { CONCAT } from "./collections/concat.ts";
import { ARRAY, MAP, STRUCT_FUNCTIONS } from "./collections/constructors.ts";
import type { Family } from "./definition.ts";
import { LIKE_FUNCTIONS } from "./text/like.ts";

export const FAMILIES: readonly Family[] = [
  { title: "Patterns", functions: LIKE_FUNCTIONS },
  { title: "Collections", functions: [ARRAY, MAP, CONCAT, ...ACCESS_FUNCTIONS] },
  { title: "Structs", functions: STRUCT_FUNCTIONS },
];
