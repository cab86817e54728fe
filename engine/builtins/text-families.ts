import { ACCESS_FUNCTIONS } from "./collections/access.ts";
import { ARRAY_SET_FUNCTIONS } from "./collections/array-sets.ts";
import { ARRAY_FUNCTIONS } from "./collections/arrays.ts";
import { CONCAT } from "./collections/concat.ts";
import { ARRAY, MAP, STRUCT_FUNCTIONS } from "./collections/constructors.ts";
import { LAMBDA_FUNCTIONS } from "./collections/lambdas.ts";
import { MAP_FUNCTIONS } from "./collections/maps.ts";
import { SEQUENCE } from "./collections/sequence.ts";
import type { Family } from "./definition.ts";
import { FORMATTING_FUNCTIONS } from "./formatting/functions.ts";
import { ENCRYPTION_FUNCTIONS } from "./hashes/encryption.ts";
import { HASH_FUNCTIONS } from "./hashes/functions.ts";
import { CSV_FUNCTIONS } from "./json-csv/csv-functions.ts";
import { JSON_FUNCTIONS } from "./json-csv/json-functions.ts";
import { REGEX_FUNCTIONS } from "./regex/functions.ts";
import { MISCELLANY } from "./session/functions.ts";
import { ENCODING_FUNCTIONS } from "./text/encoding.ts";
import { LIKE_FUNCTIONS } from "./text/like.ts";
import { SEARCHING_FUNCTIONS } from "./text/searching.ts";
import { SLICING_FUNCTIONS } from "./text/slicing.ts";
import { TRANSFORMING_FUNCTIONS } from "./text/transforming.ts";
import { URL_FUNCTIONS } from "./text/urls.ts";

export const FAMILIES: readonly Family[] = [
  {
    title: "Strings",
    functions: [CONCAT, ...SLICING_FUNCTIONS, ...SEARCHING_FUNCTIONS, ...TRANSFORMING_FUNCTIONS, ...ENCODING_FUNCTIONS],
  },
  { title: "Formatting", functions: FORMATTING_FUNCTIONS },
  { title: "Patterns", functions: [...LIKE_FUNCTIONS, ...REGEX_FUNCTIONS] },
  { title: "Arrays", functions: [ARRAY, SEQUENCE, ...ACCESS_FUNCTIONS, ...ARRAY_FUNCTIONS, ...ARRAY_SET_FUNCTIONS] },
  { title: "Maps", functions: [MAP, ...MAP_FUNCTIONS] },
  { title: "Structs", functions: STRUCT_FUNCTIONS },
  { title: "Functions that take lambdas", functions: LAMBDA_FUNCTIONS },
  { title: "URLs", functions: URL_FUNCTIONS },
  { title: "JSON and CSV", functions: [...JSON_FUNCTIONS, ...CSV_FUNCTIONS] },
  { title: "Hashes and encryption", functions: [...HASH_FUNCTIONS, ...ENCRYPTION_FUNCTIONS] },
  { title: "Other functions", functions: MISCELLANY },
];
