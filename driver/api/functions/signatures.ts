export type BuiltinFunctions = Record<never, never>;
