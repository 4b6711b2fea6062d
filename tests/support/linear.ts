// Linear on loopback. Unlike the rest of the tests it is type-checked, against the types that the SDK has from Linear's schema.
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import type { LinearDocument as Documents } from "@linear/sdk";
import type { EntityWebhookPayloadWithIssueData } from "@linear/sdk/webhooks";

export const LINEAR = { token: "lin_api_stand-in", webhookSecret: "lin_wh_the secret of the webhook" };

/** Any of the fields, at any depth, and no others. */
type Some<T> = T extends Date ? string : T extends object ? { [Key in keyof T]?: Some<T[Key]> } : T;

const STATES = [
  { id: "state-done", name: "Done", type: "completed", position: 2 },
  { id: "state-doing", name: "In Progress", type: "started", position: 1 },
] satisfies Some<Documents.WorkflowStateFragment>[];

const OPERATIONS = {
  viewer: (): Some<Documents.ViewerQuery> => ({ viewer: { name: "Ambit bot" } }),
  createComment: ({ input }: Documents.CreateCommentMutationVariables): Some<Documents.CreateCommentMutation> => ({
    commentCreate: { success: Boolean(input.issueId), comment: { id: "comment-1" } },
  }),
  updateIssue: ({ id, input }: Documents.UpdateIssueMutationVariables): Some<Documents.UpdateIssueMutation> => ({
    issueUpdate: { success: STATES.some((state) => state.id === input.stateId), issue: { id } },
  }),
  workflowStates: ({ filter }: Documents.WorkflowStatesQueryVariables): Some<Documents.WorkflowStatesQuery> => ({
    workflowStates: {
      nodes: filter?.team?.id?.eq === "team-1" ? STATES : [],
      pageInfo: { hasNextPage: false, hasPreviousPage: false },
    },
  }),
};

export async function startLinear() {
  const linear = {
    calls: [] as [string, unknown][],
    /** The headers of a reply for a limit that is used up. */
    limits: undefined as Record<string, number> | undefined,
    /** Linear's OAuth tokens last a day. */
    liveOAuthToken: undefined as string | undefined,
    isReadOnly: false,
  };
  const server = createServer((req, res) => {
    void json(req).then((request) => {
      const { query, variables } = request as { query: string; variables: never };
      const name = /(?:query|mutation) (\w+)/.exec(query)?.[1] as keyof typeof OPERATIONS;
      const refuse = (code: string, headers = {}) =>
        res
          .writeHead(400, headers)
          .end(JSON.stringify({ errors: [{ message: code, extensions: { code, userError: true } }] }));
      // A key is sent bare, and only an OAuth token as a bearer.
      const accepted = [LINEAR.token, ...(linear.liveOAuthToken ? [`Bearer ${linear.liveOAuthToken}`] : [])];
      if (!accepted.includes(req.headers.authorization ?? "")) return refuse("AUTHENTICATION_ERROR");
      if (linear.limits) return refuse("RATELIMITED", linear.limits);
      if (linear.isReadOnly && /^\s*mutation/.test(query)) return refuse("FORBIDDEN");
      linear.calls.push([name, variables]);
      return res.end(JSON.stringify({ data: OPERATIONS[name](variables) }));
    });
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`;
  return Object.assign(linear, { url, close: () => void server.close().closeAllConnections() });
}

type Payload = Some<EntityWebhookPayloadWithIssueData>;

export function issueWebhook(sentAt: number, data: Payload["data"] = {}, rest: Payload = {}) {
  const payload: Payload = {
    type: "Issue",
    action: "create",
    webhookTimestamp: sentAt,
    ...rest,
    data: {
      id: "issue-1",
      identifier: "ENG-7",
      title: "Round prices",
      description: "To the cent",
      url: "https://linear.example/acme/issue/ENG-7",
      priority: 1,
      dueDate: "2030-01-31",
      labels: [{ name: "Agent" }],
      state: { type: "unstarted" },
      teamId: "team-1",
      team: { key: "ENG" },
      trashed: false,
      updatedAt: new Date(sentAt).toISOString(),
      ...data,
    },
  };
  const body = JSON.stringify(payload);
  const signature = createHmac("sha256", LINEAR.webhookSecret).update(body).digest("hex");
  return {
    body,
    headers: { "linear-signature": signature, "linear-delivery": crypto.randomUUID(), "linear-event": "Issue" },
  };
}
