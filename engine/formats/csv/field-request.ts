import type { FileOptions } from "../../plan/files.ts";
import { stringOption } from "../options.ts";
import type { CsvFile, FieldMapping } from "./csv-file.ts";
import type { CsvLayout } from "./layout.ts";
import { CsvScanner, Flag } from "./scanner/csv-scanner.ts";
import type { FieldForm } from "./scanner/field-forms.ts";

/**
 * How many fields a well-formed record has. `padded` allows empty fields after the last column, because many programs end
 * each line with a delimiter.
 */
export type FieldCountRule = "exact" | "padded" | "any";

/** What a scan or inference wants from the records. */
export interface FieldRequest {
  readonly options: FileOptions;
  readonly layout: CsvLayout;
  /** The wanted fields, by their positions in the layout. */
  readonly fields: readonly { readonly position: number; readonly form: FieldForm }[];
  readonly fieldCount: FieldCountRule;
  /** The exact parser must read every record. */
  readonly isFallback: boolean;
  /** For inference: records whose values all have the common form are left out. */
  readonly wantsOnlyDoubtful?: boolean;
  /** Whether the text of a doubtful record is needed. */
  readonly keepsRecords?: boolean;
  /** If present, records that repeat the header are left out, and it is called for each. */
  readonly onRepeatedHeader?: (() => void) | undefined;
  warn(message: string): void;
}

/** Whether `""` is read as null. As in Spark, it is unless `nullValue` or `emptyValue` is set. */
export function isQuotedEmptyNull(options: FileOptions): boolean {
  return !stringOption(options, "nullValue") && !stringOption(options, "emptyValue");
}

/** The positions of the wanted fields in one file. */
export function positionsIn({ positions }: FieldMapping, { fields }: FieldRequest): number[] {
  return fields.map(({ position }) => positions[position] ?? -1);
}

/** With a `part`, the scanner rewrites the records. Without one, it only checks them. */
export function scannerFor(csv: CsvFile, mapping: FieldMapping, request: FieldRequest, part?: number): CsvScanner {
  const { options, layout, fields, wantsOnlyDoubtful, keepsRecords, onRepeatedHeader } = request;
  const writes = part !== undefined;
  const flags =
    (csv.normalizedLineBreak ? Flag.refusesQuotedReturns : 0) |
    (layout.detects ? Flag.refusesEmptyRows : 0) |
    (layout.detects && wantsOnlyDoubtful ? Flag.refusesLeadingZeros : 0) |
    (isQuotedEmptyNull(options) ? 0 : Flag.keepsQuotedEmpty) |
    (writes && !wantsOnlyDoubtful ? Flag.writesProven : 0) |
    (writes ? Flag.writesDoubtful : 0) |
    (keepsRecords ? Flag.writesText : 0);
  return new CsvScanner({
    dialect: csv.dialect,
    flags,
    width: mapping.width,
    columns: positionsIn(mapping, request).map((position, index) => ({ position, form: fields[index]!.form })),
    nullValue: stringOption(options, "nullValue") ?? "",
    header: (onRepeatedHeader && layout.header && csv.records[0]?.text) || "",
    part: part ?? 0,
  });
}
