import { createSession } from "favilla";
import { closureKinds } from "./closure-kinds.ts";

const spark = createSession({ conf: { "favilla.local.workers": 1 } });
closureKinds(spark).then((results) => console.log(JSON.stringify(results)));
