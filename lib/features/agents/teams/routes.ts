import { z } from "zod";
import { listBackends } from "@/lib/features/models/backends/backends";
import { asBorrower, type Org } from "@/lib/guard/org";
import { needs, needsOnSome } from "@/lib/http/access";
import { Slug } from "@/lib/http/fields";
import { changeRoute, route } from "@/lib/http/route";
import { invalid } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import { AgentView, loadAgentViews, ModelSettingsView, modelSettingsView } from "../agentos-view";
import { enforceOn, may, needsOnComponent } from "../definitions/access";
import { Members, ModelSettingsFields, parseConfig, type ComponentOf } from "../definitions/configs";
import {
  createComposite,
  deleteComposite,
  editComposite,
  getComponent,
  listReadable,
} from "../definitions/definitions";
import { CompositeFields, summaryOf } from "../definitions/schemas";

const Mode = z.literal("coordinate", "must be coordinate: a leader delegates to members");

const TeamView = ModelSettingsView.extend({
  mode: Mode,
  members: z.array(AgentView).describe("Those that the caller may read"),
  member_ids: z.array(z.string()).optional().describe("All of their names, for a caller who may edit the team"),
});

async function views(org: Org, teams: ComponentOf<"team">[]): Promise<z.input<typeof TeamView>[]> {
  const agents = new Map(
    (
      await loadAgentViews(
        org,
        teams.flatMap(({ config }) => config.members),
      )
    ).map((agent) => [agent.id, agent]),
  );
  const backends = await listBackends(org.db);
  return teams.map((team) => ({
    ...summaryOf(team, team.currentVersion),
    ...modelSettingsView(team.config, backends),
    mode: "coordinate",
    members: team.config.members
      .flatMap((name) => agents.get(name) ?? [])
      .filter(({ metadata }) => team.uses.includes(metadata.uuid)),
    member_ids: may(org, team, "write") ? team.config.members : undefined,
  }));
}

async function view(org: Org, team: ComponentOf<"team">): Promise<z.input<typeof TeamView>> {
  const [only] = await views(org, [team]);
  if (!only) throw new Error("A team has no view");
  return only;
}

const NewTeam = CompositeFields.extend({ ...ModelSettingsFields.shape, members: Members, mode: Mode.optional() });
const params = z.object({ id: Slug(128).describe("The team's name or UUID") }).describe("Team");

const list = route({
  id: "GET /teams",
  errorFormat: "agentos",
  summary: "List the teams that the caller may read",
  access: needsOnSome("teams:read"),
  response: z.array(TeamView),
  handle: async ({ org }) => views(org, await listReadable(org, "team")),
});

const get = route({
  id: "GET /teams/:id",
  errorFormat: "agentos",
  summary: "Get a team",
  access: needsOnComponent("team", "read"),
  params,
  response: TeamView,
  handle: async ({ org, params }) => view(org, await getComponent(org.db, "team", params.id)),
});

const create = changeRoute({
  id: "POST /teams",
  errorFormat: "agentos",
  summary: "Create a team, of agents that the caller may run",
  takesLoans: true,
  access: needs("teams:write"),
  body: NewTeam,
  status: 201,
  response: TeamView,
  idempotent: true,
  async handle({ org, body: { id, name, description, ...config } }) {
    enforceOn(asBorrower(org), { type: "team", name: id }, "write");
    return view(
      asBorrower(org),
      await createComposite(org, "team", "id", id, { displayName: name, description }, parseConfig("team", config)),
    );
  },
});

const update = changeRoute({
  id: "PATCH /teams/:id",
  errorFormat: "agentos",
  summary: "Edit a team: an absent field is left alone, and null clears it",
  takesLoans: true,
  access: needsOnComponent("team", "write"),
  params,
  body: NewTeam.partial(),
  response: TeamView,
  async handle({ org, params, body: { id, name, description, ...changes } }) {
    const team = await getComponent(org.db, "team", params.id);
    if (id !== undefined && id !== team.name) throw invalid("id", "cannot be changed, because scopes refer to it");
    const config =
      Object.keys(changes).length > 0 ? parseConfig("team", { ...team.config, ...given(changes) }) : undefined;
    return view(asBorrower(org), await editComposite(org, team, { displayName: name, description }, config));
  },
});

const remove = changeRoute({
  id: "DELETE /teams/:id",
  errorFormat: "agentos",
  summary: "Delete a team. Its agents stay",
  takesLoans: true,
  access: needsOnComponent("team", "delete"),
  params,
  handle: async ({ org, params }) => deleteComposite(org, await getComponent(org.db, "team", params.id)),
});

export const teamRoutes = [list, get, create, update, remove];
