import { v7 as uuid } from "uuid";
import { needs } from "@/lib/http/access";
import { dataOf, idOf } from "@/lib/http/fields";
import { containing, pageArgs, pageOf, toPage, UuidPageQuery } from "@/lib/http/paging";
import { changeRoute, route, writeRoute } from "@/lib/http/route";
import { checkRemote, probe } from "./health";
import { newSealedKey } from "./keys";
import { createRemote, finishRotation, getRemote, remoteView, rotateKey, updateRemote } from "./remotes";
import { NewRemote, RemotePatch, RemoteView, Rotation } from "./schemas";

const [read, write] = [needs("os:read"), needs("os:write")];
const one = { params: idOf("Instance"), response: dataOf(RemoteView) };

export const remoteInstanceRoutes = [
  route({
    id: "GET /v1/os",
    summary: "List the AgentOS instances that run elsewhere",
    access: read,
    query: UuidPageQuery,
    response: pageOf(RemoteView),
    async handle({ org, platform, query }) {
      const where = query.q ? { OR: [{ name: containing(query.q) }, { tags: { has: query.q } }] } : {};
      return toPage(await org.db.remote.findMany(pageArgs(query, "asc", where)), query.limit, (remote) =>
        remoteView(platform, remote),
      );
    },
  }),
  changeRoute({
    id: "POST /v1/os",
    summary: "Register an instance, which gets a key pair of its own. It need not be up yet",
    access: write,
    body: NewRemote,
    status: 201,
    response: one.response,
    idempotent: true,
    async check({ platform, body: { url } }) {
      await platform.outbound.assertCallable("url", url);
      const id = uuid();
      const sealedKey = await newSealedKey(platform, id);
      return { id, sealedKey, health: await probe(platform, { id, url, sealedKey, sealedNextKey: null }) };
    },
    handle: async ({ org, platform, body, checked }) => ({
      data: remoteView(platform, await createRemote(org, body, checked)),
    }),
  }),
  route({
    id: "GET /v1/os/:id",
    summary: "Get an instance, with its public keys and its health at the last check",
    access: read,
    ...one,
    handle: async ({ org, platform, params }) => ({ data: remoteView(platform, await getRemote(org, params.id)) }),
  }),
  writeRoute({
    id: "POST /v1/os/:id/check",
    summary: "Check an instance now",
    access: read,
    ...one,
    handle: async ({ org, platform, params }) => ({
      data: remoteView(platform, await checkRemote(platform, await getRemote(org, params.id))),
    }),
  }),
  changeRoute({
    id: "PATCH /v1/os/:id",
    summary: "Edit an instance. Without agent_os:admin, a new URL also gives it a new key",
    access: write,
    ...one,
    body: RemotePatch,
    async check({ platform, params, body }) {
      await platform.outbound.assertCallable("url", body.url);
      return body.url && newSealedKey(platform, params.id);
    },
    handle: async ({ org, platform, params, body, checked }) => ({
      data: remoteView(platform, await updateRemote(org, params.id, body, checked)),
    }),
  }),
  changeRoute({
    id: "POST /v1/os/:id/rotate-key",
    summary: "Make the instance's next key, which takes over when the overlap ends",
    access: write,
    ...one,
    body: Rotation,
    idempotent: true,
    check: ({ platform, params }) => newSealedKey(platform, params.id),
    handle: async ({ org, platform, params, body, checked }) => ({
      data: remoteView(platform, await rotateKey(org, params.id, checked, body.overlapSeconds)),
    }),
  }),
  changeRoute({
    id: "POST /v1/os/:id/finish-rotation",
    summary: "Sign with the next key from now on",
    access: write,
    ...one,
    handle: async ({ org, platform, params }) => ({ data: remoteView(platform, await finishRotation(org, params.id)) }),
  }),
  changeRoute({
    id: "DELETE /v1/os/:id",
    summary: "Remove an instance and its keys. The instance itself goes on running",
    access: needs("os:delete"),
    params: one.params,
    async handle({ org, params }) {
      const { id, name } = await getRemote(org, params.id);
      await org.db.remote.delete({ where: { id } });
      await org.audit("instance.deleted", name, { id });
    },
  }),
];
