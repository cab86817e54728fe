import { createSession, type DataFrame, type Session } from "favilla";
import { afterAll, describe, expect, test } from "vitest";
import { MODES } from "../support/sessions.ts";

function framesOf(spark: Session) {
  return {
    spark,
    staff: spark.createDataFrame(
      [
        [1, "Ada", "eng", 120.5, null],
        [2, "Bo", "eng", Number.NaN, 1],
        [3, "Cy", "ops", 80, 1],
        [4, null, null, null, 3],
      ],
      "id int, name string, team string, pay double, boss int",
    ),
    desks: spark.createDataFrame(
      [
        [1, "A1"],
        [3, "B2"],
        [9, "C3"],
      ],
      "id int, desk string",
    ),
    sales: spark.createDataFrame(
      [
        ["n", 2023, 1],
        ["n", 2024, 2],
        ["n", 2024, 2],
        ["s", 2023, 5],
      ],
      "shop string, year int, amount int",
    ),
    notes: spark.createDataFrame([["a,b", [3, 1, 2], "2024-03-01"]], "text string, x array<int>, day date"),
  };
}

/** `columns` and `rows` are what PySpark 4.1 gave for the same calls. A `|` parts the cells. */
export interface Answer {
  readonly name: string;
  readonly build: (frames: ReturnType<typeof framesOf>) => DataFrame;
  readonly columns: string;
  readonly rows: readonly string[];
  readonly ordered?: boolean;
}

export function expectAnswers(answers: readonly Answer[]): void {
  describe.each(MODES)("$mode", ({ conf }) => {
    const frames = framesOf(createSession({ conf }));
    afterAll(() => frames.spark.stop());

    test.each(answers)("$name", async ({ build, columns, rows, ordered }) => {
      const frame = build(frames);
      expect((await frame.dtypes()).map((column) => column.join(" ")).join(" | ")).toBe(columns);
      const found = (await frame.collectText()).map((row) => row.replaceAll("\t", "|"));
      expect(ordered ? found : found.sort()).toEqual(rows);
    });
  });
}
