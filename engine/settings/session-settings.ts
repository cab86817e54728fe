import { setting, TEXT } from "./setting.ts";

export const SESSION_SETTINGS = {
  "spark.sql.session.timeZone": setting(TEXT, "UTC", "The zone in which timestamps are read, shown and taken apart."),
};
