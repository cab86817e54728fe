import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fileOf, read } from "./harness.ts";

// The same table, saved as different programs and people would. `favilla sql --table` reads files this way.

interface Flight {
  date: string;
  delay: number;
  distance: number;
  origin: string;
}

const sample = new URL("../../node_modules/vega-datasets/data/flights-2k.json", import.meta.url);
const flights = (JSON.parse(readFileSync(sample, "utf8")) as Flight[]).filter((_, index) => index % 50 === 0);

function saved({
  separator = ",",
  ending = "\n",
  point = ".",
  date = "$1-$2-$3",
  above = [] as string[],
  between = [] as string[],
}) {
  const rows = flights.map((flight) => [
    flight.date.replace(/(\d+)\/(\d+)\/(\d+)/, date),
    flight.delay,
    (flight.distance * 1.609).toFixed(1).replace(".", point),
    `"${flight.origin}, Växjö"`,
  ]);
  const [header, ...lines] = [["date", "delay", "km", "route"], ...rows].map((row) => row.join(separator));
  return [...above, header, ...lines.toSpliced(5, 0, ...between), ""].join(ending);
}

const contentsOf = async (content: string | Uint8Array) => {
  const { schema, rows } = await read(fileOf("flights.csv", content), { detect: true });
  return { schema, rows };
};

const original = await contentsOf(saved({}));

test("the original has its types and rows", () => {
  expect(original.schema).toBe("date timestamp, delay int, km double, route string");
  expect([original.rows.length, original.rows[0]]).toEqual([
    40,
    ["2001-01-01 06:55:00", "-19", "2891.4", "LAX, Växjö"],
  ]);
});

test.each([
  ["Windows-1252 with CRLF", Buffer.from(saved({ ending: "\r\n" }), "latin1")],
  ["UTF-16 with tabs", Buffer.from(`\ufeff${saved({ separator: "\t" })}`, "utf16le")],
  ["CR, bars and American dates", saved({ ending: "\r", separator: "|", date: "$2/$3/$1" })],
  ["semicolons, decimal commas and German dates", saved({ separator: ";", point: ",", date: "$3.$2.$1" })],
  ["spaces after the commas", saved({ separator: ", " })],
  ["a title and empty rows", saved({ above: ["Flights, 2001", ""], between: [",,,", "", " "] })],
])("%s gives the same", async (_, content) => {
  expect(await contentsOf(content)).toEqual(original);
});
