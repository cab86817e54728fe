export { type PatternFormatter, patternFormatter } from "./pattern-formatting.ts";
export { type ParsedTime, type PatternParser, patternParser } from "./pattern-parsing.ts";
