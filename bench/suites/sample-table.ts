import { type Inputs, runSql } from "../harness/datasets.ts";
import { cached } from "../harness/folders.ts";

const ROWS = 1_000_000;

/**
 * Writes the table on which single functions and formats are timed. It has a column of each common type, and the text
 * of most. One `name` in eight is not ASCII, and one in fifty is null.
 */
export function writeSampleTable(path: string, rows: number): Promise<void> {
  const oneOf = (seed: number, ...choices: string[]): string =>
    `['${choices.join("', '")}'][1 + (hash(i, ${seed}) % ${choices.length})::INT]`;
  const products = ["Red shoes", "blue mug", "GREEN TEA", "Oak desk", "wool hat", "Bike lamp", "a pen", "Café crème"];
  return runSql(`
    SET TimeZone = 'UTC';
    COPY (SELECT
      i AS id,
      (hash(i) % 200000)::BIGINT AS uid,
      (1 + hash(i, 1) % 12)::INT AS n,
      (1 + hash(i, 2) % 100000)::INT AS code,
      ((1 + hash(i, 3) % 999999) / 1000)::DOUBLE AS x,
      ((1 + hash(i, 4) % 9998) / 10000)::DOUBLE AS ratio,
      (x / 8)::FLOAT AS weight,
      ((hash(i, 5) % 100000) / 100)::DECIMAL(12, 2) AS amount,
      (1 + hash(i, 6) % 9)::DECIMAL(10, 2) AS qty,
      (amount * 1.0123456789)::DECIMAL(38, 18) AS balance,
      hash(i, 7) % 3 = 0 AS flag,
      make_timestamp((1704067200000 + (hash(i, 8) % 31000000000)::BIGINT) * 1000) AS local_ts,
      to_timestamp(1704067200 + (hash(i, 9) % 31000000)::BIGINT) AS ts,
      DATE '2020-01-01' + (hash(i, 10) % 2000)::INT AS day,
      ${oneOf(11, "view", "click", "cart", "buy", "search")} AS kind,
      CASE WHEN hash(i, 12) % 50 > 0 THEN ${oneOf(13, ...products)} || ' ' || code END AS name,
      'https://shop.example/' || ${oneOf(14, "a", "shoes", "books/new", "sale")} || '?item=' || code || '&ref=mail' AS url,
      encode(url) AS bytes,
      [n, code, n + 1, 7, n] AS numbers,
      [kind, 'tag' || n, 'shop'] AS tags,
      MAP {'size': n, kind: code} AS attributes,
      {'os': kind, 'version': n} AS device,
      [{'sku': 'A' || code, 'units': n}, {'sku': 'B' || n, 'units': 2}] AS items,
      to_json({'page': url, 'device': device, 'tags': tags, 'amount': amount})::VARCHAR AS body,
      to_json(numbers)::VARCHAR AS numbers_text,
      concat_ws(',', id, kind, amount, day) AS line,
      code::VARCHAR AS code_text,
      amount::VARCHAR AS amount_text,
      flag::VARCHAR AS flag_text,
      day::VARCHAR AS day_text,
      local_ts::VARCHAR AS ts_text,
      strftime(local_ts, '%d %b %Y %I:%M %p') AS stamp,
      hex(hash(i)) AS hex_text,
      base64(bytes) AS base64_text,
      url_encode(url) AS encoded_url
    FROM range(${rows}) t(i)) TO '${path}'`);
}

export async function sampleInputs(share: number): Promise<Inputs> {
  const write = (folder: string): Promise<void> => writeSampleTable(`${folder}/sample.parquet`, ROWS * share);
  return { sample: `${await cached(`sample-${share}`, write)}/sample.parquet` };
}
