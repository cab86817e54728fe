import { defineJob } from "favilla";
import { closureKinds } from "./closure-kinds.ts";

export default defineJob(async ({ spark }) => {
  console.log(JSON.stringify(await closureKinds(spark)));
});
