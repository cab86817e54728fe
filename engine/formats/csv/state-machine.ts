import type { CsvDialect } from "./dialect.ts";

/**
 * The states of the machine that finds the line breaks outside quotes. The parser and the search for record boundaries
 * run the same table, so they cannot disagree about where a file may be split.
 */
export const State = {
  record: 0,
  field: 1,
  /** A space may stand before an opening quote. */
  leadingSpace: 2,
  plain: 3,
  /** Text followed a closing quote. The field is taken literally, up to the next delimiter. */
  stray: 4,
  comment: 5,
  closed: 6,
  /** After `\"` in a field whose escape style is still unknown. The next character decides the style. */
  undecided: 7,
  escapedClosed: 8,
  // From here on, the states are inside quotes.
  quoted: 9,
  quotedBackslash: 10,
  escapedQuoted: 11,
  escaping: 12,
} as const;

export const STATE_COUNT = 13;

export const CharClass = { other: 0, delimiter: 1, lineBreak: 2, quote: 3, escape: 4, space: 5, comment: 6 } as const;

/** Each row of the transition table has 2 ** CLASS_BITS entries. */
export const CLASS_BITS = 3;

export interface StateMachine {
  /**
   * The class of each UTF-16 code unit. For a longer delimiter, the caller must still check the remaining characters.
   */
  readonly classes: Uint8Array;
  /** The next state, at `(state << CLASS_BITS) | charClass`. */
  readonly next: Uint8Array;
}

const MAX_CACHED_MACHINES = 64;
const byKey = new Map<string, StateMachine>();
const byDialect = new WeakMap<CsvDialect, StateMachine>();

/** Cached, because building one costs more than parsing a small file. */
export function stateMachineOf(dialect: CsvDialect): StateMachine {
  let machine = byDialect.get(dialect);
  if (machine) return machine;
  const key = JSON.stringify(dialect);
  if (byKey.size > MAX_CACHED_MACHINES) byKey.clear();
  machine = byKey.get(key) ?? buildStateMachine(dialect);
  byKey.set(key, machine);
  byDialect.set(dialect, machine);
  return machine;
}

function buildStateMachine(dialect: CsvDialect): StateMachine {
  const { delimiter, quote, comment, lineSeparator, trimsStart } = dialect;
  const classes = new Uint8Array(65_536);
  const mark = (characters: string | undefined, charClass: number): void => {
    for (const character of (characters ?? "").split("")) classes[character.charCodeAt(0)] = charClass;
  };
  mark(trimsStart ? " \t" : " ", CharClass.space);
  mark(comment, CharClass.comment);
  mark(dialect.escape ?? "\\", CharClass.escape);
  if (dialect.multiLine !== false) mark(quote, CharClass.quote);
  mark(delimiter[0], CharClass.delimiter);
  mark(lineSeparator ?? "\r\n", CharClass.lineBreak);

  const next = new Uint8Array(STATE_COUNT << CLASS_BITS);
  const row = (state: number, otherwise: number, moves: Partial<Record<keyof typeof CharClass, number>>): void => {
    next.fill(otherwise, state << CLASS_BITS, (state + 1) << CLASS_BITS);
    for (const [charClass, target] of Object.entries(moves))
      next[(state << CLASS_BITS) | CharClass[charClass as keyof typeof CharClass]] = target;
  };
  const ends = { delimiter: State.field, lineBreak: State.record };
  const opens = {
    ...ends,
    quote: dialect.escape === undefined || dialect.escape === quote ? State.quoted : State.escapedQuoted,
  };
  row(State.record, State.plain, { ...opens, space: State.leadingSpace, comment: State.comment });
  row(State.field, State.plain, { ...opens, space: State.leadingSpace });
  const afterSpace = trimsStart || dialect.allowsSpaceBeforeQuote ? opens : ends;
  row(State.leadingSpace, State.plain, { ...afterSpace, space: trimsStart ? State.leadingSpace : State.plain });
  row(State.plain, State.plain, ends);
  row(State.stray, State.stray, ends);
  row(State.comment, State.comment, { lineBreak: State.record });
  row(State.quoted, State.quoted, { quote: State.closed, escape: State.quotedBackslash });
  row(State.closed, State.stray, { ...ends, quote: State.quoted, space: State.closed });
  row(State.quotedBackslash, State.quoted, { quote: State.undecided, escape: State.quotedBackslash });
  row(State.undecided, State.escapedQuoted, {
    ...ends,
    quote: State.quoted,
    space: State.undecided,
    escape: State.escaping,
  });
  row(State.escapedQuoted, State.escapedQuoted, { quote: State.escapedClosed, escape: State.escaping });
  row(State.escaping, State.escapedQuoted, {});
  row(State.escapedClosed, State.stray, { ...ends, quote: State.escapedQuoted, space: State.escapedClosed });
  return { classes, next };
}
