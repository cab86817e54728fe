import type { Kernel } from "../../definition.ts";
import { byteTable, constantText, hasBytesAt, indexOfBytes, isAsciiText } from "../../host/byte-kernels.ts";
import { memoizeLast } from "../../host/wrappers.ts";

function lastIndexOfBytes(source: Uint8Array, start: number, last: number, part: Uint8Array): number {
  for (let at = last; at >= start; at--) if (source[at] === part[0] && hasBytesAt(source, at, part)) return at;
  return -1;
}

/** One string can occur in another only at the start of a character, so searching bytes is right for all of Unicode. */
export const substringIndexKernel: Kernel = ([text, delimiters, counts], output) => {
  const delimiter = constantText(delimiters);
  if (!delimiter) return undefined;
  const part = Buffer.from(delimiter);
  const { bytes, starts, ends } = text!;
  return (row) => {
    const count = counts!.integer(row);
    const start = starts[row]!;
    const end = ends[row]!;
    if (count === 0) return false;
    let at = count > 0 ? start - 1 : end - part.length + 1;
    for (let left = Math.abs(count); left > 0; left--) {
      at = count > 0 ? indexOfBytes(bytes, at + 1, end, part) : lastIndexOfBytes(bytes, start, at - 1, part);
      if (at < 0) break;
    }
    output.appendBytes(bytes, at >= 0 && count < 0 ? at + part.length : start, at >= 0 && count > 0 ? at : end);
    return true;
  };
};

export function trimKernel(trimsStart: boolean, trimsEnd: boolean): Kernel {
  const tableOf = memoizeLast((characters) => byteTable((character) => characters.includes(character)));
  return (args, output) => {
    const trimmed = args.length === 1 ? " " : constantText(args[0]);
    if (trimmed === undefined || !isAsciiText(trimmed)) return undefined;
    const isTrimmed = tableOf(trimmed);
    const { bytes, starts, ends } = args.at(-1)!;
    return (row) => {
      let start = starts[row]!;
      let end = ends[row]!;
      if (trimsStart) while (start < end && isTrimmed[bytes[start]!] === 1) start++;
      if (trimsEnd) while (start < end && isTrimmed[bytes[end - 1]!] === 1) end--;
      output.appendBytes(bytes, start, end);
      return true;
    };
  };
}

export const subBytesKernel: Kernel = ([input, positions, lengths], output) => {
  const { bytes, starts, ends } = input!;
  return (row) => {
    const start = starts[row]!;
    const end = ends[row]!;
    const position = positions!.integer(row);
    const from = position < 0 ? end + position : start + Math.max(position - 1, 0);
    const to = lengths ? from + lengths.integer(row) : from + 2 ** 31 - 1;
    const first = Math.min(Math.max(from, start), end);
    output.appendBytes(bytes, first, Math.min(Math.max(to, first), end));
    return true;
  };
};
