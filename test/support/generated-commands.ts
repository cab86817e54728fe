import { Random } from "./random.ts";

/** One call of a program. A frame is a DataFrame in a variable. Paths are relative, and all files are JSON lines. */
export type Step =
  | { readonly kind: "sql"; readonly sql: string }
  | { readonly kind: "catalog"; readonly method: string; readonly args: readonly string[] }
  | { readonly kind: "defineFrame"; readonly frame: string; readonly sql: string }
  | { readonly kind: "readFrame"; readonly frame: string; readonly path: string; readonly condition: string }
  | { readonly kind: "filterFrame"; readonly frame: string; readonly input: string; readonly condition: string }
  | { readonly kind: "callFrame"; readonly frame: string; readonly method: string; readonly args: readonly string[] }
  | { readonly kind: "collectFrame"; readonly frame: string }
  | { readonly kind: "write"; readonly sql: string; readonly mode: string; readonly path: string }
  // Another program adds a file, so the session is not told.
  | { readonly kind: "addFile"; readonly path: string; readonly text: string };

/** A view reads only those before it, so none is recursive. */
const VIEWS = ["u", "v", "w"];

const ZONES = ["UTC", "Asia/Tokyo", "America/New_York"];

/**
 * A program of view, cache and write commands over two folders in `root`. It ends by reading every view and frame.
 *
 * Spark shares a cache between equal plans, and Favilla does not. Each definition therefore has a constant of its own.
 * Spark overlooks subquery expressions when it invalidates caches, so a definition has them only in a program that
 * caches nothing.
 */
export function generateCommands(seed: number, root: string): Step[] {
  const random = new Random(seed);
  const folders = [`${root}/p`, `${root}/q`];
  const views = new Set<string>();
  const frames: string[] = [];
  const steps: Step[] = [];
  const caches = random.chance(0.85);
  let constant = 0;

  const sql = (text: string): Step => ({ kind: "sql", sql: text });
  const catalog = (method: string, ...args: string[]): Step => ({ kind: "catalog", method, args });
  const condition = (): string => `a <> ${-++constant}`;
  const anyView = (): string => random.pick(views.size > 0 && random.chance(0.97) ? [...views] : VIEWS);
  const row = (): string =>
    `select ${random.pick([`${++constant}L a, ${++constant}L b`, `${++constant}L b, ${++constant}L a`])}`;

  function addFile(folder: string): Step {
    const text = `${JSON.stringify({ a: ++constant, b: ++constant })}\n`;
    return { kind: "addFile", path: `${folder}/${constant}.json`, text };
  }

  /** Spark infers JSON's schema with a job at each use of a view, so most queries read the files as text. */
  function files(): string {
    const path = `\`${random.pick(folders)}\``;
    const columns = ["a", "b"].map((name) => `bigint(get_json_object(value, '$.${name}')) ${name}`);
    return random.chance(0.1) ? `json.${path}` : `(select ${columns.join(", ")} from text.${path})`;
  }

  function query(name?: string): string {
    const inputs = VIEWS.slice(0, name ? VIEWS.indexOf(name) : undefined).filter((view) => views.has(view));
    const table = (): string => (inputs.length > 0 && random.chance(0.75) ? random.pick(inputs) : files());
    if (random.chance(inputs.length > 0 ? 0.05 : 0.3)) return row();
    return random.either(
      () => `select * from ${table()} where ${condition()}`,
      () => `select b, a from ${table()} where ${condition()}`,
      () => `select * from ${table()} where ${condition()} union all ${row()}`,
      () => `select max(a) a, sum(b) b from ${table()} where ${condition()}`,
      () => {
        const added = caches ? "hour(timestamp_seconds(a))" : `(select max(a) from ${table()})`;
        return `select a, b + ${added} b from ${table()} where ${condition()}`;
      },
    );
  }

  function defineView(name: string): Step {
    const step = random.either<Step>(
      () => sql(`create or replace temp view ${name} as ${query(name)}`),
      () => sql(`create or replace temp view ${name} ${random.pick(["(a, b)", "(b, a)", ""])} as ${query(name)}`),
      () => {
        if (!caches) return defineView(name);
        if (views.has(name)) steps.push(sql(`drop view ${name}`));
        return sql(`cache ${random.pick(["lazy ", ""])}table ${name} as ${query(name)}`);
      },
      () => {
        steps.push(defineFrame(name));
        return { kind: "callFrame", frame: frames.at(-1)!, method: "createOrReplaceTempView", args: [name] };
      },
    );
    views.add(name);
    return step;
  }

  function defineFrame(view?: string): Step {
    const frame = `f${frames.length}`;
    const input = !view && frames.length > 0 && random.chance(0.3) ? random.pick(frames) : undefined;
    frames.push(frame);
    if (input) return { kind: "filterFrame", frame, input, condition: condition() };
    if (random.chance(0.5)) return { kind: "defineFrame", frame, sql: query(view) };
    return { kind: "readFrame", frame, path: random.pick(folders), condition: condition() };
  }

  function dropView(): Step {
    const name = anyView();
    views.delete(name);
    return random.pick([sql(`drop view ${name}`), catalog("dropTempView", name)]);
  }

  function useFrame(): Step {
    if (frames.length === 0) return defineFrame();
    const frame = random.pick(frames);
    if (!caches || random.chance(0.4)) return { kind: "collectFrame", frame };
    return { kind: "callFrame", frame, method: random.pick(["cache", "cache", "cache", "unpersist"]), args: [] };
  }

  const write = (): Step => {
    const mode = random.pick(["append", "append", "overwrite"]);
    return { kind: "write", sql: row(), mode, path: random.pick(folders) };
  };
  const cacheView = (name = anyView()): Step =>
    random.pick([sql(`cache table ${name}`), sql(`cache lazy table ${name}`), catalog("cacheTable", name)]);
  const invalidate = (name = anyView(), path = random.pick([...folders, root])): Step =>
    random.either(
      () => random.pick([sql(`uncache table ${name}`), catalog("uncacheTable", name)]),
      () => random.pick([sql(`refresh table ${name}`), catalog("refreshTable", name)]),
      () => random.pick([sql(`refresh '${path}'`), catalog("refreshByPath", path)]),
      () => random.pick([dropView, dropView, () => sql("clear cache"), () => catalog("clearCache")])(),
    );
  const readView = (): Step =>
    random.either(
      () => sql(`select * from ${anyView()}`),
      () => sql(`select *, (select sum(b) from ${anyView()}) c from ${anyView()}`),
    );

  steps.push(...folders.map(addFile));
  for (const name of VIEWS.slice(0, random.integer(2, 3))) steps.push(defineView(name));
  for (let count = random.integer(6, 12); count > 0; count--) {
    const step = random.either(
      () => defineView(random.pick(VIEWS)),
      () => random.either(defineFrame, useFrame),
      () => random.either(write, write, () => addFile(random.pick(folders))),
      useFrame,
      caches ? cacheView : readView,
      invalidate,
      readView,
    );
    if (random.chance(0.1)) steps.push(sql(`set time zone '${random.pick(ZONES)}'`));
    steps.push(step);
  }
  for (const name of views) steps.push(catalog("isCached", name), sql(`select * from ${name}`));
  for (const frame of frames) steps.push({ kind: "collectFrame", frame });
  return steps;
}
