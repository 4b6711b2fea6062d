import { z } from "zod";
import { listBackends } from "@/lib/features/models/backends/backends";
import type { Org } from "@/lib/guard/org";
import { needs, needsOnSome } from "@/lib/http/access";
import { Slug } from "@/lib/http/fields";
import { changeRoute, route } from "@/lib/http/route";
import { invalid } from "@/lib/platform/api-error";
import { given, type Db } from "@/lib/platform/database";
import { AgentView, loadAgentViews, VoiceView, voiceView } from "../agentos-view";
import { enforceOn, may, needsOnComponent } from "../definitions/access";
import { Members, parseConfig, VoiceFields, type ComponentOf } from "../definitions/configs";
import {
  createComposite,
  deleteComposite,
  editComposite,
  getComponent,
  listReadable,
} from "../definitions/definitions";
import { CompositeFields, summaryOf } from "../definitions/schemas";

const Mode = z.literal("coordinate", "must be coordinate: a leader delegates to members");

const TeamView = VoiceView.extend({
  mode: Mode,
  members: z.array(AgentView).describe("Those that the caller may read"),
  member_ids: z.array(z.string()).optional().describe("All of their names, for a caller who may edit the team"),
});

async function views(db: Db, org: Org, teams: ComponentOf<"team">[]): Promise<z.input<typeof TeamView>[]> {
  const agents = new Map(
    (
      await loadAgentViews(
        db,
        org,
        teams.flatMap(({ config }) => config.members),
      )
    ).map((agent) => [agent.id, agent]),
  );
  const backends = await listBackends(org.db);
  return teams.map((team) => ({
    ...summaryOf(team, team.currentVersion),
    ...voiceView(team.config, backends),
    mode: "coordinate",
    members: team.config.members
      .flatMap((name) => agents.get(name) ?? [])
      .filter(({ metadata }) => team.uses.includes(metadata.uuid)),
    member_ids: may(org, team, "write") ? team.config.members : undefined,
  }));
}

async function view(db: Db, org: Org, team: ComponentOf<"team">): Promise<z.input<typeof TeamView>> {
  const [only] = await views(db, org, [team]);
  if (!only) throw new Error("A team has no view");
  return only;
}

const NewTeam = CompositeFields.extend({ ...VoiceFields.shape, members: Members, mode: Mode.optional() });
const params = z.object({ id: Slug(128).describe("The team's name or UUID") }).describe("Team");

const list = route({
  id: "GET /teams",
  summary: "List the teams that the caller may read",
  access: needsOnSome("teams:read"),
  response: z.array(TeamView),
  handle: async ({ org, platform }) => views(platform.prisma, org, await listReadable(org, "team")),
});

const get = route({
  id: "GET /teams/:id",
  summary: "Get a team",
  access: needsOnComponent("team", "read"),
  params,
  response: TeamView,
  handle: async ({ org, platform, params }) =>
    view(platform.prisma, org, await getComponent(org.db, "team", params.id)),
});

const create = changeRoute({
  id: "POST /teams",
  summary: "Create a team, of agents that the caller may run",
  access: needs("teams:write"),
  body: NewTeam,
  status: 201,
  response: TeamView,
  async handle({ org, body: { id, name, description, ...config } }) {
    enforceOn(org, { type: "team", name: id }, "write");
    return view(
      org.tx,
      org,
      await createComposite(org, "team", "id", id, { displayName: name, description }, parseConfig("team", config)),
    );
  },
});

const update = changeRoute({
  id: "PATCH /teams/:id",
  summary: "Edit a team: an absent field is left alone, and null clears it",
  access: needsOnComponent("team", "write"),
  params,
  body: NewTeam.partial(),
  response: TeamView,
  async handle({ org, params, body: { id, name, description, ...changes } }) {
    const team = await getComponent(org.db, "team", params.id);
    if (id !== undefined && id !== team.name) throw invalid("id", "cannot be changed, because scopes refer to it");
    const config =
      Object.keys(changes).length > 0 ? parseConfig("team", { ...team.config, ...given(changes) }) : undefined;
    return view(org.tx, org, await editComposite(org, team, { displayName: name, description }, config));
  },
});

const remove = changeRoute({
  id: "DELETE /teams/:id",
  summary: "Delete a team. Its agents stay",
  access: needsOnComponent("team", "delete"),
  params,
  handle: async ({ org, params }) => deleteComposite(org, await getComponent(org.db, "team", params.id)),
});

export const teamRoutes = [list, get, create, update, remove];
