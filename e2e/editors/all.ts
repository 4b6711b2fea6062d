// Every form of the console that edits something, with a way to make the thing, to change it in the form, and to
// change it behind the form's back.
import { ACCESS_EDITORS } from "./access";
import { AGENTS_EDITORS } from "./agents";
import { CALLS_EDITORS } from "./calls";
import { MODELS_EDITORS } from "./models";
import { RUNS_EDITORS } from "./runs";
import { TASKS_EDITORS } from "./tasks";

export const EDITORS = {
  ...ACCESS_EDITORS,
  ...AGENTS_EDITORS,
  ...CALLS_EDITORS,
  ...MODELS_EDITORS,
  ...RUNS_EDITORS,
  ...TASKS_EDITORS,
};
