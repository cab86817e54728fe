import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Inputs, runSql } from "../harness/datasets.ts";
import { cached } from "../harness/folders.ts";
import type { Script } from "../harness/protocol.ts";

const EVENTS = 3_000_000;
const SMALL_FILES = 2000;
const RECORDS_IN_A_SMALL_FILE = 100;

function eventFilesSql(folder: string, count: number): string {
  const request = `'] "GET ' || url || ' HTTP/1.1" ' || (200 + 100 * (id % 4)) || ' ' || (id % 9000)`;
  return `
    SET TimeZone = 'UTC';
    CREATE VIEW events AS SELECT
      i AS id,
      (hash(i) % 200000)::BIGINT AS uid,
      ['view', 'click', 'cart', 'buy', 'search'][1 + (hash(i, 1) % 5)::INT] AS kind,
      to_timestamp(1704067200 + (hash(i, 2) % 31000000)::BIGINT) AS ts,
      ((hash(i, 3) % 100000) / 100)::DECIMAL(12, 2) AS amount,
      (1 + hash(i, 4) % 9)::DECIMAL(10, 2) AS qty,
      'https://shop.example/' || ['a', 'shoes', 'books/new', 'sale'][1 + (hash(i, 5) % 4)::INT]
        || '?item=' || (hash(i, 6) % 50000) || '&ref=mail' AS url,
      ['Ann Lee', 'bob ray', 'CARL DIAZ', 'Dee Wu'][1 + (hash(i, 7) % 4)::INT] || ' ' || (i % 1000) AS name,
      {'os': kind, 'v': i % 20} AS device
    FROM range(${count}) t(i);
    COPY (
      SELECT * EXCLUDE device, strftime(ts::TIMESTAMP, '%d/%m/%Y %H:%M:%S') AS stamp,
        to_json({'page': url, 'device': device, 'tags': [kind, name]})::VARCHAR AS body
      FROM events
    ) TO '${folder}/events.parquet';
    COPY (
      SELECT id, uid, kind, strftime(ts::TIMESTAMP, '%Y-%m-%dT%H:%M:%SZ') AS ts, amount::DOUBLE AS amount,
        {'page': url, 'device': device} AS ctx, [{'sku': id % 500, 'n': 1}, {'sku': id % 77, 'n': 2}] AS items
      FROM events
    ) TO '${folder}/events.json';
    COPY (SELECT id, uid, kind, ts::TIMESTAMP AS ts, amount, name, url FROM events) TO '${folder}/events.csv';
    COPY (
      SELECT '10.' || (id % 256) || '.0.' || (uid % 256) || ' - - ['
        || strftime(ts::TIMESTAMP, '%d/%b/%Y:%H:%M:%S +0000') || ${request}
      FROM events
    ) TO '${folder}/access.log' (HEADER false, QUOTE '', DELIMITER '\t')`;
}

function writeSmallFiles(folder: string, count: number): void {
  for (let part = 0; part < count; part++) {
    const lines = Array.from({ length: RECORDS_IN_A_SMALL_FILE }, (_, index) => {
      const id = part * RECORDS_IN_A_SMALL_FILE + index;
      return `${JSON.stringify({ id, uid: (id * 7919) % 200_000, kind: "view", amount: id / 100 })}\n`;
    });
    mkdirSync(join(folder, `part=${part}`), { recursive: true });
    writeFileSync(join(folder, `part=${part}`, "data.json"), lines.join(""));
  }
}

/** 3 million events of a web shop as Parquet, JSON, CSV and an access log, and 2,000 small JSON files. */
export async function etlInputs(share: number): Promise<Inputs> {
  const data = await cached(`etl-${share}`, async (folder) => {
    await runSql(eventFilesSql(folder, Math.round(EVENTS * share)));
    writeSmallFiles(join(folder, "small"), Math.round(SMALL_FILES * share));
  });
  return { data };
}

const PARQUET = "parquet.`{{data}}/events.parquet`";
const script = (...statements: string[]): Script => ({ statements });

export const ETL_SCRIPTS: Readonly<Record<string, Script>> = {
  "nested JSON file": script(`
    select count(*), sum(i.n * i.sku) from json.\`{{data}}/events.json\`
    lateral view explode(items) t as i where ctx.device.v < 10`),
  "small files": script("select count(*), max(uid) from json.`{{data}}/small`"),
  from_json: script(`
    select sum(j.device.v), sum(size(j.tags))
    from (select from_json(body, 'page string, device struct<os:string,v:int>, tags array<string>') j from ${PARQUET})`),
  get_json_object: script(`select count(*) from ${PARQUET} where get_json_object(body, '$.device.os') = 'buy'`),
  to_json: script(`select sum(length(to_json(struct(id, kind, name)))) from ${PARQUET}`),
  "log lines": script(String.raw`
    select count(*), sum(hour(to_timestamp(regexp_extract(value, '\\[(.*?)\\]', 1), 'dd/MMM/yyyy:HH:mm:ss Z')))
    from text.${"`{{data}}/access.log`"} where regexp_extract(value, '" (\\d{3}) ', 1) = '500'`),
  "parse times": script(`select sum(hour(to_timestamp(stamp, 'dd/MM/yyyy HH:mm:ss'))) from ${PARQUET}`),
  "format times": script(`select count(distinct date_format(ts, 'yyyy-MM-dd EEE')) from ${PARQUET}`),
  "time zone": {
    ...script(`select count(distinct to_date(ts)), sum(hour(ts)) from ${PARQUET}`),
    timeZone: "Europe/Berlin",
  },
  "decimal division": script(`select cast(sum(round(amount / qty, 2)) / 100000 as bigint) from ${PARQUET}`),
  strings: script(`
    select count(distinct initcap(trim(regexp_replace(name, '[0-9]+', '')))), sum(size(split(url, '/')))
    from ${PARQUET}`),
  parse_url: script(`select count(distinct parse_url(url, 'QUERY', 'item')) from ${PARQUET}`),
  hashes: script(`
    select count(*) from ${PARQUET}
    where xxhash64(id, name) != 0 and hash(uid, kind) != 123456 and sha2(name, 256) > ''`),
  "latest row a key": script(`
    select count(*), sum(amount)
    from (select *, row_number() over (partition by uid, kind order by ts desc, id) r from ${PARQUET}) where r = 1`),
  sessions: script(`
    select count(*) from (
      select unix_timestamp(ts) - unix_timestamp(lag(ts) over (partition by uid order by ts)) g from ${PARQUET}
    ) where g is null or g > 1800`),
  lists: script(`
    select sum(size(filter(k, x -> x != 'view')))
    from (select sort_array(collect_set(kind)) k from ${PARQUET} group by uid)`),
  "approximate aggregates": script(`
    select count(*) from (
      select kind, approx_count_distinct(url) a, percentile_approx(amount, 0.9) p from ${PARQUET} group by kind
    ) where a > 0 and p > 0`),
  "CSV with inference": script(
    "create or replace temp view c using csv options (path '{{data}}/events.csv', header 'true', inferSchema 'true')",
    "select count(*), max(uid) from c",
  ),
};
