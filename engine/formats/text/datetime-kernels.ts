import type { Kernel } from "../../builtins/definition.ts";
import { appendTimestamp, fractionAt, secondsAt } from "../../builtins/families/datetime/timestamp-kernels.ts";
import { SECONDS_PER_DAY } from "../../values/calendar.ts";
import { DatetimeFormatter } from "../../values/datetime-formatter.ts";
import { DatetimeParser } from "../../values/datetime-parser.ts";
import { toInstantSeconds, type Zone } from "../../values/zones.ts";

/** Reads dates or timestamps by a pattern. `zone` is that of a TIMESTAMP whose text names none. */
export function patternParserKernel(pattern: string, zone: Zone): Kernel {
  const parser = new DatetimeParser(pattern);
  return ([texts], output) => {
    const { bytes, starts, ends } = texts!;
    const { kind } = output.type;
    return (row) => {
      if (!parser.parse(bytes, starts[row]!, ends[row]!) || Math.abs(parser.seconds) > MAX_PATTERN_SECONDS)
        return false;
      const { seconds, fields } = parser;
      if (kind === "timestamp_ntz") return appendTimestamp(output, seconds, fields.micros);
      if (kind === "timestamp")
        return appendTimestamp(output, toInstantSeconds(seconds, fields.zone ?? zone), fields.micros);
      output.appendInteger(Math.floor(seconds / SECONDS_PER_DAY));
      return true;
    };
  };
}

/** Farther from 1970, a time might not fit its type. */
export const MAX_PATTERN_SECONDS: number = 2 ** 38;

/** Writes dates or timestamps. `finePattern` is for the times that milliseconds cannot hold. */
export function patternFormatterKernel(pattern: string, finePattern: string, zone: Zone): Kernel {
  const [usual, fine] = [new DatetimeFormatter(pattern), new DatetimeFormatter(finePattern)];
  return ([times], output) => {
    const isDate = times!.type.kind === "date";
    return (row) => {
      const seconds = isDate ? times!.words[row]! * SECONDS_PER_DAY : secondsAt(times!, row);
      if (!(Math.abs(seconds) <= MAX_PATTERN_SECONDS)) return false;
      const micros = isDate ? 0 : fractionAt(times!, row, seconds);
      const formatter = micros % 1000 === 0 ? usual : fine;
      const bytes = output.reserve(formatter.maxBytes);
      output.endBytes(formatter.write(bytes, output.position, seconds, micros, zone));
      return true;
    };
  };
}
