import base from "../../vitest.config.ts";

export default { ...base, test: { ...base.test, include: ["test/tpc/*.test.ts"], exclude: [], hookTimeout: 600_000 } };
