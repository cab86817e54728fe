import base from "../../vitest.config.ts";

// What a new user meets outside the library: needs git, tmux, Chromium and the npm registry.
export default {
  ...base,
  test: { ...base.test, include: ["test/newcomer/*.test.ts"], exclude: [], testTimeout: 600_000, hookTimeout: 600_000 },
};
