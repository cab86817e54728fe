import { createSession } from "favilla";
import { closureKinds } from "./closure-kinds.ts";

closureKinds(createSession()).then((results) => console.log(JSON.stringify(results)));
