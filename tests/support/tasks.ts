import { APP_ID, appKey } from "./github/access";
import { GITHUB, startGitHub } from "./github/stand-in";
import { LINEAR, startLinear } from "./linear";
import { receiveEvents } from "./receiver";
import { cleanup, clock } from "./server";

export const WORKER = ["tasks:read", "tasks:write", "ci:read", "reviews:read", "events:read"];
export const BLOCKER = { reason: "No access", actionRequired: "Grant it", resumeInstructions: "Go on" };
export const ARTIFACT = { summary: "Wrote it", artifacts: [{ type: "doc", url: "https://docs.example/1" }] };

/** An org whose GitHub and Linear are stand-ins, with a key of the agent `worker` that may ship. */
export async function taskOrg(server, existing?) {
  const org = existing ?? (await server.newOrg());
  const [github, linear] = [await startGitHub({ now: clock.now }), await startLinear()];
  cleanup.add(github.close);
  cleanup.add(linear.close);
  const { repository, ...secrets } = GITHUB;
  async function connect() {
    await org.owner.must("PUT", "/v1/integrations/github", { url: github.url, ...secrets });
    await org.owner.must("PUT", "/v1/integrations/linear", { url: linear.url, ...LINEAR });
  }
  await connect();
  const connectApp = () => org.owner.must("PUT", "/v1/integrations/github", { appId: APP_ID, privateKey: appKey() });
  const worker = await org.key([...WORKER, "ship:write", "providers:write"]);

  const newTask = (fields = {}) => org.owner.must("POST", "/tasks", { title: "Fix it", assignee: "worker", ...fields });

  /** A task whose branch has been pushed. */
  async function pushed() {
    const { id, branch } = await newTask({ repository });
    const sha = github.push(branch);
    const ship = ({ by = worker, ...fields } = {}) =>
      by.post(`/tasks/${id}/ship`, {
        mode: "merge_only",
        targetEnvironment: "staging",
        expectedHeadSha: sha,
        ...fields,
      });
    return { id, branch, sha, ship, path: `/tasks/${id}`, read: () => org.owner.must("GET", `/tasks/${id}`) };
  }

  async function submitted() {
    const task = await pushed();
    return { ...task, number: (await worker.must("POST", `${task.path}/submit`, { summary: "Fixed" })).prNumber };
  }

  async function shippable() {
    const task = await submitted();
    github.check(task.sha, "test", "success");
    github.review(task.number, "maintainer", "APPROVED");
    return task;
  }

  const hook = (provider, { body, headers }) =>
    server.anonymous.with(headers).post(`/providers/${provider}/webhooks?org=${org.id}`, body);

  return {
    org,
    owner: org.owner,
    github,
    linear,
    worker,
    connect,
    connectApp,
    newTask,
    pushed,
    submitted,
    shippable,
    hook,
  };
}

/** A receiver of events that closes with the test file, and a subscription to it. */
export async function startReceiver(answer?) {
  const { url, received, close } = await receiveEvents(answer);
  cleanup.add(close);
  return { received, subscription: { url, eventTypes: ["task.updated"], secret: "the secret of the receiver" } };
}
