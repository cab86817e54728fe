// Which words does a text use most?
//
//   favilla run examples/word-count.ts -- INPUT [OUTPUT]
//
// INPUT is a file, a folder or a glob. With OUTPUT, every word's count is written there.
import { defineJob, type RDD } from "favilla";

export function countWords(lines: RDD<string>): RDD<[string, number]> {
  return lines
    .flatMap((line) => line.split(" "))
    .filter((word) => word !== "")
    .map((word) => [word, 1])
    .reduceByKey((left, right) => left + right);
}

export default defineJob(async ({ spark, args: [input = "README.md", output] }) => {
  const counts = countWords(spark.sparkContext.textFile(input));
  for (const [word, count] of await counts.takeOrdered(10, ([word, count]) => [-count, word])) {
    console.log(`${word}\t${count}`);
  }
  console.log(`${await counts.count()} distinct words`);
  if (output) await counts.map(([word, count]) => `${word}\t${count}`).saveAsTextFile(output, { mode: "overwrite" });
});
