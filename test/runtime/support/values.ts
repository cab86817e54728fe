import fc from "fast-check";
import { arrayOf, decimalOf, fieldOf, mapOf, STRING, structOf } from "../../../engine/plan/data-types.ts";

const signed = (bits) => fc.integer({ min: -(2 ** (bits - 1)), max: 2 ** (bits - 1) - 1 });
const below = (limit) => fc.bigInt({ min: 1n - limit, max: limit - 1n });
const text = fc.string({ unit: fc.constantFrom("a", "b", "'", "\0", "é", "\ufeff", "😀"), maxLength: 30, size: "max" });

const PLAIN = {
  void: fc.constant(null),
  boolean: fc.boolean(),
  tinyint: signed(8),
  smallint: signed(16),
  int: signed(32),
  bigint: below(2n ** 63n),
  float: fc.oneof(fc.float(), fc.constantFrom(0, -0, Number.NaN)),
  double: fc.oneof(fc.double(), fc.constantFrom(0, -0, Number.NaN)),
  string: text,
  binary: fc.uint8Array({ maxLength: 30, size: "max" }),
  date: signed(27),
  timestamp: below(2n ** 62n),
  timestamp_ntz: below(2n ** 62n),
  calendarInterval: fc.tuple(signed(32), signed(32), below(2n ** 63n)),
};

const { type: anyType } = fc.letrec((tie) => ({
  type: fc.oneof(
    { maxDepth: 3 },
    { arbitrary: fc.constantFrom(...Object.keys(PLAIN)).map((kind) => ({ kind })), weight: 3 },
    fc.constantFrom(4, 9, 18, 38).map((precision) => decimalOf(precision, 2)),
    tie("type").map((element) => arrayOf(element)),
    tie("type").map((value) => mapOf(STRING, value)),
    fc.array(tie("type"), { maxLength: 3 }).map((types) => structOf(types.map((type) => fieldOf("a", type)))),
  ),
}));

function presentValue(type) {
  switch (type.kind) {
    case "decimal":
      return below(10n ** BigInt(type.precision));
    case "array":
      return fc.array(valueOfType(type.element), { maxLength: 4 });
    case "map":
      return fc.uniqueArray(fc.tuple(text, valueOfType(type.value)), { maxLength: 3, selector: ([key]) => key });
    case "struct":
      return fc.tuple(...type.fields.map((field) => valueOfType(field.type)));
    default:
      return PLAIN[type.kind];
  }
}

const valueOfType = (type) => fc.option(presentValue(type));

/** A type, nested or not, and rows of one column of it. */
export const typedRows = anyType.chain((type) =>
  fc.array(fc.tuple(valueOfType(type)), { maxLength: 40, size: "max" }).map((rows) => ({ type, rows })),
);
