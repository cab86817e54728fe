import { setting, TEXT } from "./setting.ts";

export const CLOUD_SETTINGS = {
  "favilla.lambda.stack": setting(TEXT, "favilla", "The name of the deployment to run on."),
};
