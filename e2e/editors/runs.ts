// The forms that edit what runs know and leave behind.
import { expect } from "@playwright/test";
import { addText } from "@/tests/support/knowledge";
import { startModel } from "@/tests/support/model";
import { BUCKET, startBucket } from "@/tests/support/remote-sources";
import { typing, describing, described, type Editors } from "./case";

export const RUNS_EDITORS: Editors = {
  async "a memory"(org) {
    const { memory_id: id } = await org.owner.must("POST", "/memories", { user_id: "ann", memory: "First" });
    const [read, both] = [`/memories/${id}`, { topics: ["theirs"] }];
    return {
      path: `/memories?memory=${id}`,
      edit: typing({ Memory: "Mine" }),
      submit: "Save memory",
      read,
      other: ["PATCH", read, { memory: "First", ...both }],
      shown: /Added.*theirs/,
      mine: { memory: "Mine" },
      both,
    };
  },
  async "a piece of knowledge"({ owner }) {
    const { id } = await addText(owner, "Parcels leave on weekdays.", { name: "Shipping" });
    const [read, both] = [`/knowledge/content/${id}`, { metadata: { team: "theirs" } }];
    return {
      path: `/knowledge?content=${id}`,
      edit: describing,
      submit: "Save",
      read,
      other: ["PATCH", read, both],
      shown: "team: theirs",
      mine: described,
      both,
    };
  },
  async "a source of knowledge"(org, closing) {
    const { secret, ...access } = BUCKET;
    const settings = { type: "s3", endpoint: (await closing(startBucket({}))).url, ...access };
    await org.owner.must("POST", "/v1/knowledge-sources", { name: "handbook", secret, settings });
    const read = "/v1/knowledge-sources/handbook";
    return {
      path: "/knowledge?tab=sources&source=handbook",
      edit: typing({ Folder: "mine/" }),
      submit: "Save source",
      read,
      other: ["PUT", read, { settings: { ...settings, prefix: "theirs/" }, secret }],
      shown: "prefix: theirs",
      mine: { settings: { prefix: expect.stringContaining("mine") } },
    };
  },
  async "a schedule"(org) {
    const { id } = await org.owner.must("POST", "/schedules", {
      name: "Recount",
      cron_expr: "0 0 1 1 *",
      endpoint: "/metrics/refresh",
    });
    const [read, both] = [`/schedules/${id}`, { max_retries: 7 }];
    return {
      path: `${read}?dialog=schedule`,
      edit: describing,
      submit: "Save schedule",
      read,
      other: ["PATCH", read, both],
      shown: /Retries.*7/,
      mine: described,
      both,
    };
  },
  async "a session's name"(org) {
    await org.agent("web");
    const { session_id: id } = await org.owner.must("POST", "/sessions?type=agent", {
      agent_id: "web",
      session_name: "First",
    });
    const read = `/sessions/${id}`;
    return {
      path: `${read}?dialog=rename`,
      edit: typing({ Name: "Mine" }),
      submit: "Rename",
      read,
      other: ["POST", `${read}/rename`, { session_name: "Theirs" }],
      shown: /First.*Theirs/,
      mine: { session_name: "Mine" },
    };
  },
  async "an eval's name"(org, closing) {
    const { url } = await closing(startModel());
    await org.owner.must("POST", "/admin/llm", { name: "local", kind: "open-ai", url, model: "small" });
    await org.agent("web");
    const { id } = await org.owner.must("POST", "/eval-runs", {
      eval_type: "performance",
      agent_id: "web",
      input: "Hello",
      num_iterations: 1,
    });
    const read = `/eval-runs/${id}`;
    return {
      path: `/evals/${id}?dialog=rename`,
      edit: typing({ Name: "Mine" }),
      submit: "Rename",
      read,
      other: ["PATCH", read, { name: "Theirs" }],
      shown: "Theirs",
      mine: { name: "Mine" },
    };
  },
};
