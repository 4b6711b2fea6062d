/** A key that the overview flags, and an agent and a workflow that were deleted under a guardrail. */
export async function populateGuardrails(org) {
  const { owner } = org;
  await org.key(["agents:run", "approvals:write"], { agent: "support-desk" });
  await owner.must("POST", "/admin/agents", { name: "payouts", approval_required_tools: ["payments.refund"] });
  const nodes = [
    { id: "check", node_type: "approval" },
    { id: "pay", node_type: "agent", agent_id: "payouts" },
  ];
  const edges = [{ source_node_id: "check", target_node_id: "pay" }];
  await owner.must("POST", "/workflows", { id: "month-end-payouts", graph: { nodes, edges } });
  await owner.must("DELETE", "/workflows/month-end-payouts");
  await owner.must("DELETE", "/agents/payouts");
}
