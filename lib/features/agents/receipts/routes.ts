import { z } from "zod";
import { needs, type Access } from "@/lib/http/access";
import { pageOf, toPage } from "@/lib/http/paging";
import { changeRoute, route } from "@/lib/http/route";
import { AgentParams } from "../schemas";
import { getReceipt, listChain, listReceipts } from "./read";
import { createReceipt, revokeReceipt } from "./receipts";
import {
  ChainQuery,
  NewReceipt,
  ReceiptParams,
  ReceiptQuery,
  ReceiptView,
  Revocation,
  toView,
  Verification,
} from "./schemas";
import { verifyReceipt } from "./verify";

const to = (action: "create" | "verify" | "revoke"): Access => ({
  ...needs(`receipt:${action}`),
  takesAgentTokens: true,
});

const create = changeRoute({
  id: "POST /v1/agent-receipts",
  errorFormat: "maip",
  summary: "Sign a record of what an agent did",
  takesLoans: true,
  access: to("create"),
  idempotent: true,
  body: NewReceipt,
  keepsDigits: true,
  response: ReceiptView,
  status: 201,
  handle: async ({ org, body, platform: { secrets } }) =>
    toView(await createReceipt(org, secrets.receiptKey, body), secrets.receiptKey),
});

const list = route({
  id: "GET /v1/agent-receipts",
  errorFormat: "maip",
  summary: "List the organization's receipts, newest first",
  access: to("verify"),
  query: ReceiptQuery,
  response: pageOf(ReceiptView),
  handle: async ({ org, query, platform: { secrets } }) =>
    toPage(await listReceipts(org, query), query.limit, (receipt) => toView(receipt, secrets.receiptKey)),
});

const chain = route({
  id: "GET /v1/agent-receipts/agent/:id",
  errorFormat: "maip",
  summary: "List one agent's chain of receipts, newest first",
  access: to("verify"),
  params: AgentParams,
  query: ChainQuery,
  response: z.array(ReceiptView),
  handle: async ({ org, params, query, platform: { secrets } }) =>
    (await listChain(org, params.id, query)).map((receipt) => toView(receipt, secrets.receiptKey)),
});

const get = route({
  id: "GET /v1/agent-receipts/:id",
  errorFormat: "maip",
  summary: "Get a receipt, with the text that was signed",
  access: to("verify"),
  params: ReceiptParams,
  response: ReceiptView,
  handle: async ({ org, params, platform: { secrets } }) =>
    toView(await getReceipt(org, params.id), secrets.receiptKey),
});

const verify = route({
  id: "GET /v1/agent-receipts/verify/:id",
  errorFormat: "maip",
  summary: "Check a receipt's signature, its link to the one before it, and whether it was revoked",
  access: to("verify"),
  params: ReceiptParams,
  response: Verification,
  handle: async ({ org, params, platform: { secrets } }) =>
    verifyReceipt(org.db, secrets.receiptKey, await getReceipt(org, params.id)),
});

const revoke = changeRoute({
  id: "POST /v1/agent-receipts/:id/revoke",
  errorFormat: "maip",
  summary: "Revoke a receipt, which stays in its chain",
  takesLoans: true,
  access: to("revoke"),
  params: ReceiptParams,
  body: Revocation,
  response: ReceiptView,
  handle: async ({ org, params, body, platform: { secrets } }) =>
    toView(await revokeReceipt(org, params.id, body.reason), secrets.receiptKey),
});

export const receiptRoutes = [create, list, chain, get, verify, revoke];
