import type { ColumnBuilder } from "../../../../duckdb/vectors/column-builder.ts";
import type { CallSignature, Kernel } from "../../../definition.ts";
import type { PathStep } from "../json-paths.ts";
import type { RecordOptions } from "../options.ts";
import { ANY_KIND, CONTAINER_KINDS, JsonScanner, Kind, OtherKeys, type Shape } from "./json-scanner.ts";
import { type PathReader, PathTree } from "./path-readers.ts";
import { tokenReader } from "./token-readers.ts";

/** The scanner never frees a shape, so the lookups beyond this many take the exact path. */
const MAX_PREPARED_LOOKUPS = 4096;

export function fromJsonKernel({ type, options, conf }: CallSignature): Kernel {
  const scanner = new JsonScanner();
  const { shape, append } = tokenReader(type, { scanner, options: options as RecordOptions, conf, keepsSource: false });
  return ([texts], output) => {
    const scan = scanner.scanRows(shape, texts!);
    return (row) => scan(row) && append(scanner.root, output);
  };
}

/**
 * For a function that looks up each of its other arguments in its first. The result is a string, or a struct of one for
 * each lookup. `pathOf` gives the path that an argument stands for.
 */
export function lookupKernel(pathOf: (argument: string) => readonly PathStep[] | undefined): () => Kernel {
  return () => {
    const scanner = new JsonScanner();
    // Calls with different paths share a kernel, and take turns with each vector.
    const lookups = new Map<string, { shape: Shape; readers: PathReader[] } | undefined>();
    const prepare = (args: readonly string[]) => {
      const key = JSON.stringify(args);
      if (!lookups.has(key) && lookups.size < MAX_PREPARED_LOOKUPS) {
        const tree = new PathTree(scanner);
        const readers = args.map(pathOf).map((path) => path && tree.add(path));
        lookups.set(key, readers.every((reader) => reader !== undefined) ? { shape: tree.shape, readers } : undefined);
      }
      return lookups.get(key);
    };
    return ([texts, ...paths], output) => {
      const prepared = paths.every(({ isConstant }) => isConstant)
        ? prepare(paths.map((path) => path.text(0)))
        : undefined;
      if (!prepared) return undefined;
      const { shape, readers } = prepared;
      const scan = scanner.scanRows(shape, texts!);
      if (output.layout !== "struct") return (row) => scan(row) && readers[0]!(output);
      return (row) => {
        if (texts!.isNull(row) || !scan(row)) return false;
        for (let index = 0; index < readers.length; index++)
          if (!readers[index]!(output.children[index]!)) return false;
        output.endStruct();
        return true;
      };
    };
  };
}

/** A kernel that gives null for a container of the other kind. */
function containerKernel(kind: number, append: (scanner: JsonScanner, output: ColumnBuilder) => void): Kernel {
  const scanner = new JsonScanner();
  const shape = scanner.addShape(CONTAINER_KINDS);
  if (kind === Kind.array) scanner.setParts(shape, scanner.addShape(ANY_KIND));
  else scanner.setParts(shape, 0, OtherKeys.collect);
  return ([texts], output) => {
    const scan = scanner.scanRows(shape, texts!);
    return (row) => {
      if (!scan(row)) return false;
      if (scanner.kindOf(scanner.root) === kind) append(scanner, output);
      else output.appendNull();
      return true;
    };
  };
}

export function arrayLengthKernel(): Kernel {
  return containerKernel(Kind.array, (scanner, output) => {
    let length = 0;
    for (let element = scanner.firstOf(scanner.root); element !== 0; element = scanner.nextOf(element)) length++;
    output.appendInteger(length);
  });
}

export function objectKeysKernel(): Kernel {
  return containerKernel(Kind.object, (scanner, output) => {
    for (let key = scanner.firstOf(scanner.root); key !== 0; key = scanner.nextOf(scanner.nextOf(key)))
      output.children[0]!.appendBytes(scanner.bytes, scanner.startOf(key), scanner.endOf(key));
    output.endList();
  });
}
