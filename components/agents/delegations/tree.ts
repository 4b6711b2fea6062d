import type { Item } from "@/components/api/client";

export type Delegation = Item<"GET /v1/delegations">;

export interface Branch {
  readonly delegation: Delegation;
  readonly below: Branch[];
}

/**
 * The tree of delegations under each credential. One whose parent is not listed, because of a search or a later page,
 * starts a tree of its own.
 */
export function treesOf(delegations: readonly Delegation[]): Map<string, [Branch, ...Branch[]]> {
  const branches = new Map<string, Branch>(delegations.map((delegation) => [delegation.id, { delegation, below: [] }]));
  const trees = new Map<string, [Branch, ...Branch[]]>();
  for (const branch of branches.values()) {
    const { parent_delegation_id: parentId, root_key_id: keyId, root_member, parent_agent_id } = branch.delegation;
    const source = parentId ?? keyId ?? `${parent_agent_id} ${root_member ?? ""}`;
    const siblings = branches.get(source)?.below ?? trees.get(source);
    if (siblings) siblings.push(branch);
    else trees.set(source, [branch]);
  }
  return trees;
}
