import { z } from "zod";
import { asBorrower } from "@/lib/guard/org";
import { needs } from "@/lib/http/access";
import { pageOf, toPage } from "@/lib/http/paging";
import { changeRoute, route } from "@/lib/http/route";
import { getAgent } from "../agents";
import { AgentParams } from "../schemas";
import { undenied } from "../visibility";
import { mayDelegate, overseerOrDelegator, reachable } from "./access";
import { delegate } from "./delegate";
import { findDelegations, getDelegation } from "./read";
import { revokeDelegation } from "./revoke";
import { AgentDelegationQuery, DelegationParams, DelegationQuery, DelegationView, NewDelegation } from "./schemas";

const create = changeRoute({
  id: "POST /v1/agents/:id/delegations",
  errorFormat: "maip",
  summary: "Hand part of an agent's access to another agent, as a token that is shown once",
  takesLoans: true,
  access: mayDelegate,
  idempotent: true,
  params: AgentParams,
  body: NewDelegation,
  status: 201,
  response: DelegationView.extend({ token: z.string() }),
  async handle({ org, params, body }) {
    const { id, token } = await delegate(org, params.id, body);
    return { ...(await getDelegation(org, id)), token };
  },
});

const listOfAgent = route({
  id: "GET /v1/agents/:id/delegations",
  errorFormat: "maip",
  summary: "List the delegations that an agent has made, newest first",
  access: overseerOrDelegator("read"),
  params: AgentParams,
  query: AgentDelegationQuery,
  response: z.array(DelegationView),
  async handle({ org, params, query }) {
    const among = reachable(org, await getAgent(org.db, params.id), "read");
    return (await findDelegations(org, query, among)).slice(0, query.limit);
  },
});

const revoke = changeRoute({
  id: "POST /v1/agents/:id/delegations/:delegation/revoke",
  errorFormat: "maip",
  summary: "Revoke a delegation that an agent has made, and all that descends from it",
  takesLoans: true,
  access: overseerOrDelegator("write"),
  params: DelegationParams,
  response: DelegationView,
  isUrgent: () => true,
  async handle({ org, params }) {
    await revokeDelegation(
      org,
      params.delegation,
      reachable(asBorrower(org), await getAgent(org.db, params.id), "write"),
    );
    return getDelegation(org, params.delegation);
  },
});

const list = route({
  id: "GET /v1/delegations",
  summary: "List the organization's delegations, newest first",
  access: needs("agent:inspect"),
  query: DelegationQuery,
  response: pageOf(DelegationView),
  async handle({ org, query }) {
    const among = { parentAgent: undenied(org), childAgent: undenied(org) };
    return toPage(await findDelegations(org, query, among), query.limit, (view) => view);
  },
});

export const delegationRoutes = [create, listOfAgent, revoke, list];
