/** A client that holds the new token, with the delegation's fields on it. */
export async function delegate(by, from, to, scopes, fields = {}) {
  const made = await by.must("POST", `/v1/agents/${from}/delegations`, { child_agent_id: to, scopes, ...fields });
  return Object.assign(by.as(made.token), { made, revokePath: `/v1/agents/${from}/delegations/${made.id}/revoke` });
}
