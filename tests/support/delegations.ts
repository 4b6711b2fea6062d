/** A client that holds the new token, with the delegation's fields on it. */
export async function delegate(by, from, to, scopes, fields = {}) {
  const made = await by.must("POST", `/v1/agents/${from}/delegations`, { child_agent_id: to, scopes, ...fields });
  return Object.assign(by.as(made.token), { made, revokePath: `/v1/agents/${from}/delegations/${made.id}/revoke` });
}

/** A request for the scope for a minute, which `approver` grants if there is one. */
export async function borrow(key, scope, approver?) {
  const grant = await key.must("POST", "/v1/me/scope-requests", { scope, reason: "Once", durationSeconds: 60 });
  await approver?.must("POST", `/approvals/${grant.approvalId}/resolve`, { status: "approved" });
  return grant;
}
