import { v7 as uuid } from "uuid";

/** An id in AgentRail's form, such as `tsk_…`. Like UUIDs of version 7, they rise with time. */
export const prefixedId = (prefix: string) => `${prefix}_${uuid().replaceAll("-", "")}`;
