// The forms that edit backends, billing and instances.
import { startModel } from "@/tests/support/model";
import { startRemote } from "@/tests/support/remote";
import { typing, type Editors } from "./case";

export const MODELS_EDITORS: Editors = {
  async "a backend"(org, closing) {
    const { url } = await closing(startModel());
    await org.owner.must("POST", "/admin/llm", { name: "local", kind: "open-ai", url, model: "small" });
    const [read, both] = ["/admin/llm/local", { capabilities: ["chat", "embed"] }];
    return {
      path: "/backends?backend=local",
      edit: typing({ Model: "mine" }),
      submit: "Save backend",
      read,
      other: ["PATCH", read, both],
      shown: /Added.*embed/,
      mine: { model: "mine" },
      both,
    };
  },
  async "the budgets"(org) {
    const read = "/v1/billing/budgets";
    await org.owner.must("PUT", read, { budgets: [{ amount: "2" }] });
    return {
      path: "/billing?tab=budgets&dialog=budgets",
      edit: typing({ "Warn at %": "11" }),
      submit: "Save budgets",
      read,
      other: ["PUT", read, { budgets: [{ amount: "77" }] }],
      shown: /Added.*77/,
      mine: [{ warnAtPercent: 11 }],
    };
  },
  "the prices"() {
    const read = "/v1/billing/prices";
    const both = { tools: [{ tool: "theirs", perCall: "1" }] };
    return {
      path: "/billing?tab=prices",
      staysOnPage: true,
      edit: (scope) => scope.getByLabel("Currency").selectOption("CHF"),
      submit: "Save prices",
      read,
      other: ["PUT", read, { currency: "USD", models: [], ...both }],
      shown: /Added.*theirs/,
      mine: { currency: "CHF" },
      both: { tools: [{ tool: "theirs" }] },
    };
  },
  "the billing details": () => ({
    path: "/billing?tab=details",
    staysOnPage: true,
    edit: typing({ Name: "Mine" }),
    submit: "Save details",
    read: "/v1/billing",
    other: ["PATCH", "/v1/billing", { taxId: "Theirs" }],
    shown: /Tax id.*Theirs/,
    mine: { details: { name: "Mine" } },
    both: { details: { taxId: "Theirs" } },
  }),
  async "a payment method"(org) {
    const { id } = await org.owner.must("POST", "/v1/billing/payment-methods", {
      type: "purchase_order",
      reference: "PO-1",
    });
    const [read, both] = [`/v1/billing/payment-methods/${id}`, { reference: "PO-2" }];
    return {
      path: `/billing?tab=details&method=${id}`,
      edit: typing({ Note: "Mine" }),
      submit: "Save payment method",
      read,
      other: ["PATCH", read, both],
      shown: /PO-1.*PO-2/,
      mine: { note: "Mine" },
      both,
    };
  },
  async "an instance"(org, closing) {
    const { url } = await closing(startRemote());
    const { id } = await org.owner.must("POST", "/v1/os", { name: "Production", url });
    const [read, both] = [`/v1/os/${id}`, { tags: ["theirs"] }];
    return {
      path: `/instances/${id}?dialog=instance`,
      edit: typing({ Name: "Mine" }),
      submit: "Save instance",
      read,
      other: ["PATCH", read, both],
      shown: /Added.*theirs/,
      mine: { name: "Mine" },
      both,
    };
  },
};
