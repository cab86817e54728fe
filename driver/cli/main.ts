#!/usr/bin/env node
import { CommanderError } from "commander";
import { describeError, EXIT_CODES } from "./errors.ts";
import { createProgram } from "./program.ts";

// A reader that goes away, as `head` does, is no failure.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
}

try {
  await createProgram().parseAsync();
} catch (error) {
  // Commander has printed its own message, or the help that was asked for.
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? EXIT_CODES.done : EXIT_CODES.wrongUsage;
  } else {
    console.error(describeError(error));
    process.exitCode = EXIT_CODES.failed;
  }
}
