import { startRemote } from "@/tests/support/remote";
import { CLIENT, startProvider } from "./provider";

/** Instances, mappings, single sign-on and billing. The usage that it prices comes from `populateRuns`. */
export async function populateControl(org, closing) {
  const { owner } = org;
  const [open, gone] = [await closing(startRemote()), await startRemote()];
  open.isOpen = true;
  gone.close();
  const instance = await owner.must("POST", "/v1/os", { name: "Production", url: open.url, tags: ["eu", "live"] });
  await owner.must("POST", `/v1/os/${instance.id}/rotate-key`, {});
  await owner.must("POST", "/v1/os", { name: "Staging", url: gone.url });

  await owner.must("PUT", "/v1/org/scope-mappings", {
    mappings: { "GET /status": [], "POST /reports/*": ["metrics:read", "sessions:read"] },
  });

  const { issuer } = await closing(startProvider((await owner.must("GET", "/v1/org/sso")).redirectUri));
  const groupRoles = [{ group: "finance", roles: ["approver", "viewer"] }];
  await owner.must("PUT", "/v1/org/sso", { ...CLIENT, issuer, label: "Acme ID", groupRoles });
  // Otherwise its button would stay on the sign-in page of the worker's other tests.
  await closing({ close: () => owner.must("DELETE", "/v1/org/sso") });

  await owner.must("PUT", "/v1/billing/prices", {
    currency: "EUR",
    models: [{ model: "llama3.3", input: "2500", output: "10000" }],
    tools: [{ tool: "wiki.*", perCall: "0.002" }],
  });
  await owner.must("PUT", "/v1/billing/budgets", {
    budgets: [{ amount: "2" }, { agent: "sorter", amount: "0.09" }, { agent: "billing", amount: "0.1" }],
  });
  await owner.must("PATCH", "/v1/billing", { name: "Acme GmbH", address: "Ringstraße 1\n1010 Wien", taxId: "ATU123" });
  await owner.must("POST", "/v1/billing/payment-methods", { type: "purchase_order", reference: "PO-2031" });
  return { instance };
}
