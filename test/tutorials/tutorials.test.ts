import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createSession } from "favilla";
import { afterAll, describe, expect, test } from "vitest";
import { exploreRatings, rankWithRdds, rankWithSql, readRatings } from "../../examples/tutorials/films.ts";
import { flightTables } from "../../examples/tutorials/flights.ts";
import { basics } from "../../examples/tutorials/rdd-basics.ts";
import { storeAnswers } from "../../examples/tutorials/store-joins.ts";
import { truckAnswers } from "../../examples/tutorials/trucks.ts";
import { countWords } from "../../examples/word-count.ts";
import { MODES } from "../support/sessions.ts";
import { HAS_SHARED, SHARED } from "../support/shared.ts";
import { printedTables, sorted, tableOf, tutorialText } from "./printed-tables.ts";

const folder = mkdtempSync(join(tmpdir(), "favilla-tutorials-"));
afterAll(() => rmSync(folder, { recursive: true }));

// Film N has 4 N ratings, so that only some have a hundred.
const FILMS = Array.from({ length: 40 }, (_, n) => ({
  id: n + 1,
  title: `Café n°${n + 1} (199${n % 10})`,
  stars: Array.from({ length: 4 * (n + 1) }, (_, user) => 1 + ((user * user + n * (user % 7)) % 5)),
}));
const ratingLines = FILMS.flatMap(({ id, stars }) =>
  stars.map((rating, user) => `${250 + user}\t${id}\t${rating}\t881250949\n`),
);
writeFileSync(join(folder, "u.data"), ratingLines.join(""));
writeFileSync(
  join(folder, "u.item"),
  FILMS.map(({ id, title }) => `${id}|${title}|01-Jan-1995||x|0|1\n`).join(""),
  "latin1",
);

describe.each(MODES)("$mode", ({ conf }) => {
  const spark = createSession({ conf });
  afterAll(() => spark.stop());

  test("word count agrees with a loop, and can be read back", async () => {
    const text = readFileSync("LICENSE", "utf8");
    const expected = new Map<string, number>();
    for (const word of text.match(/[^ \r\n]+/g)!) expected.set(word, (expected.get(word) ?? 0) + 1);
    const counts = countWords(spark.sparkContext.textFile("LICENSE"));
    expect(await counts.collectAsMap()).toEqual(expected);
    await counts.saveAsTextFile(join(folder, "counts"), { mode: "overwrite" });
    const saved = spark.sparkContext.textFile(join(folder, "counts")).map((line): [string, number] => JSON.parse(line));
    expect(await saved.collectAsMap()).toEqual(expected);
  });

  test("the basic operations", async () => {
    expect(await basics(spark)).toEqual({
      map: [1, 4, 9, 16, 25, 36, 49, 64, 81, 100],
      filter: [2, 4, 6, 8, 10],
      distinct: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
      flatMap: [1, 1, 2, 8, 3, 27, 4, 64],
      reduceByKey: [
        ["Fruit", 280],
        ["Vegetable", 137],
      ],
      groupByKey: [
        ["Fruit", ["Apple", "Banana", "Tomato"]],
        ["Vegetable", ["Potato", "Carrot"]],
      ],
      reduce: 15,
      take: [1, 2, 3],
      takeOrdered: [23, 12, 5],
      top: [
        [12, 344],
        [3, 34],
        [23, 29],
      ],
      "to a frame and back": [
        { key: "Apple", value: 200 },
        { key: "Potato", value: 103 },
      ],
    });
  });

  test("the most rated and the best rated films", async () => {
    const films = FILMS.map(({ title, stars }) => ({
      title,
      ratings: stars.length,
      mean: stars.reduce((a, b) => a + b) / stars.length,
    }));
    const expected = {
      mostRated: films.toReversed().slice(0, 25),
      bestRated: films
        .filter(({ ratings }) => ratings >= 100)
        .sort((a, b) => b.mean - a.mean || (a.title < b.title ? -1 : 1)),
    };
    const { mostRated, bestRated } = rankWithSql(spark, folder);
    expect(await rankWithRdds(spark, folder)).toEqual(expected);
    expect({ mostRated: await mostRated.collect(), bestRated: await bestRated.rdd.collect() }).toEqual(expected);

    const [summary, favourites, users] = Object.values(exploreRatings(readRatings(spark, folder)));
    expect(await summary!.first()).toMatchObject({ summary: "count", rating: `${ratingLines.length}` });
    expect(await favourites!.count()).toBe(FILMS.filter(({ stars }) => stars[3] === 5).length);
    expect(await users!.first()).toEqual({ user_id: 409, "count(user_id)": 1, "avg(rating)": FILMS[39]!.stars[159] });
  });

  describe.skipIf(!HAS_SHARED)("on the public data", () => {
    test("the UDF and the seven joins", async () => {
      const [years, spending, ...joins] = await Promise.all(
        Object.values(storeAnswers(spark, join(SHARED, "data/store"))).map(tableOf),
      );
      const printed = printedTables("udfs-and-join-types").slice(-7);
      expect(joins.slice(0, 6).map(sorted)).toEqual(printed.slice(0, 6).map(sorted));
      expect([joins[6]!.slice(0, 21), joins[6]!.length]).toEqual([printed[6], 23]);
      expect(years!.map((row) => row.split("\t")[4])).toEqual(["year", ...Array(6).fill("2019")]);
      expect(spending).toEqual(["Country\tsum(Amount)", "England\t7545.0", "France\t12162.0", "Germany\t7541.0"]);
    });

    test("the flights", async () => {
      const { airports, flights, carriers, planes } = flightTables(spark, join(SHARED, "data/flights"));
      const counts = [airports, flights, carriers, planes.filter("type is null")].map((frame) => frame.count());
      expect(await Promise.all(counts)).toEqual([3376, 50_000, 1491, 515]);
      const printed = Array.from(
        tutorialText("object-storage-workshop").matchAll(/\|-- (\w+): (\w+)/g),
        ([, name, type]) => [name, type!.replace("integer", "int")],
      );
      expect([...(await airports.dtypes()), ...(await flights.dtypes())]).toEqual(printed);
    });

    test("the trucks", async () => {
      const data = join(SHARED, "data/trucks");
      const { mileage, unsafe, miles, mpgWithSql, mpgWithFrames, risk } = await truckAnswers(spark, data);
      const byId = (rows: string[], separator: string) =>
        Object.fromEntries(
          rows.map((row) => row.split(separator)).map(([id, figure]) => [id, Number(figure).toFixed(7)]),
        );
      const exported = (name: string) =>
        byId(
          readFileSync(join(data, "expected", name), "utf8")
            .trim()
            .split(/\s+/)
            .slice(1),
          ",",
        );
      expect([await mileage.count(), await unsafe.first()]).toEqual([5400, { driverid: "A97", events: 20 }]);
      expect(byId(await miles.collectText(), "\t")).toEqual(exported("drivermileage.csv"));
      for (const mpg of [mpgWithSql, mpgWithFrames])
        expect(byId(await mpg.collectText(), "\t")).toEqual(exported("avg_mileage.csv"));
      const driven = Number(exported("drivermileage.csv").A97);
      expect(await risk.first()).toEqual({ driverid: "A97", events: 20, miles: driven, risk_factor: driven / 20 });
    });
  });
});
