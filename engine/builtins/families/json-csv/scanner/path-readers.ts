import type { ColumnBuilder } from "../../../../duckdb/vectors/column-builder.ts";
import { COMMA } from "../../../../values/ascii.ts";
import { writeByte } from "../field-writers.ts";
import { EVERY, type PathStep } from "../json-paths.ts";
import { CLOSE_ARRAY, OPEN_ARRAY, writeQuoted } from "../json-writers.ts";
import { ANY_KIND, type JsonScanner, Kind, type Shape, TEXT_KINDS, type Token } from "./json-scanner.ts";
import { appendAsString, writeCompact } from "./token-text.ts";

/** Appends what `extractJsonPath` gives for the text that was scanned last, or returns false. */
export type PathReader = (output: ColumnBuilder) => boolean;

/** Follows one step from a value. It gives 0 if nothing is there. */
type Step = (token: Token) => Token;

/** The shapes of several paths, merged so that one scan finds the values of them all. */
export class PathTree {
  readonly shape: Shape;
  readonly #scanner: JsonScanner;
  readonly #fields = new Map<string, { index: number; tree: PathTree }>();
  #elements: PathTree | undefined;

  constructor(scanner: JsonScanner) {
    this.#scanner = scanner;
    this.shape = scanner.addShape(ANY_KIND);
  }

  /** Adds a path. Returns undefined if it has several wildcards. */
  add(path: readonly PathStep[]): PathReader | undefined {
    const scanner = this.#scanner;
    const wildcard = path.indexOf(EVERY);
    if (wildcard !== path.lastIndexOf(EVERY)) return undefined;
    const [tree, find] = this.#follow(wildcard < 0 ? path : path.slice(0, wildcard));
    if (wildcard >= 0) {
      const [, findInElement] = tree.#elementTree().#follow(path.slice(wildcard + 1));
      return everyReader(scanner, find, findInElement, typeof path[wildcard - 1] === "number");
    }
    return (output) => {
      const token = find(scanner.root);
      if (token !== 0) return appendAsString(scanner, token, output);
      output.appendNull();
      return true;
    };
  }

  #follow(path: readonly PathStep[]): [PathTree, Step] {
    const scanner = this.#scanner;
    const steps: Step[] = [];
    let tree: PathTree = this;
    for (const step of path) {
      const field = typeof step === "string" ? tree.#field(step) : undefined;
      steps.push(field ? memberStep(scanner, field.index) : elementStep(scanner, step as number));
      tree = field?.tree ?? tree.#elementTree();
    }
    const find: Step = (token) => {
      for (let index = 0; index < steps.length && token !== 0; index++) token = steps[index]!(token);
      return token;
    };
    return [tree, find];
  }

  #field(name: string): { index: number; tree: PathTree } {
    if (!this.#fields.has(name)) {
      const tree = new PathTree(this.#scanner);
      this.#scanner.addField(this.shape, name, tree.shape);
      this.#fields.set(name, { index: this.#fields.size, tree });
    }
    return this.#fields.get(name)!;
  }

  #elementTree(): PathTree {
    this.#elements ??= new PathTree(this.#scanner);
    this.#scanner.setParts(this.shape, this.#elements.shape);
    return this.#elements;
  }
}

/** A member that is null counts as missing. An element that is null does not. */
function memberStep(scanner: JsonScanner, index: number): Step {
  return (token) => {
    const member = scanner.kindOf(token) === Kind.object ? scanner.fieldOf(token, index) : 0;
    return member !== 0 && scanner.kindOf(member) !== Kind.null ? member : 0;
  };
}

function firstElement(scanner: JsonScanner, token: Token): Token {
  return token !== 0 && scanner.kindOf(token) === Kind.array ? scanner.firstOf(token) : 0;
}

function elementStep(scanner: JsonScanner, index: number): Step {
  return (token) => {
    let element = firstElement(scanner, token);
    for (let skipped = 0; skipped < index && element !== 0; skipped++) element = scanner.nextOf(element);
    return element;
  };
}

/** Lists the matches in an array's elements as JSON. A lone match gets no brackets, unless a subscript came before. */
function everyReader(scanner: JsonScanner, findArray: Step, findInElement: Step, alwaysLists: boolean): PathReader {
  const matches: Token[] = [];
  return (output) => {
    let count = 0;
    const first = firstElement(scanner, findArray(scanner.root));
    for (let element = first; element !== 0; element = scanner.nextOf(element)) {
      const match = findInElement(element);
      if (match !== 0) matches[count++] = match;
    }
    if (count === 0) {
      output.appendNull();
      return true;
    }
    const lists = alwaysLists || count > 1;
    let to = output.position;
    for (let index = 0; index < count; index++) {
      const match = matches[index]!;
      if (lists) to = writeByte(index === 0 ? OPEN_ARRAY : COMMA, output, to);
      const write = scanner.kindOf(match) & TEXT_KINDS ? writeQuoted : writeCompact;
      to = write(scanner.bytes, scanner.startOf(match), scanner.endOf(match), output, to);
      if (to < 0) return false;
    }
    output.endBytes(lists ? writeByte(CLOSE_ARRAY, output, to) : to);
    return true;
  };
}
