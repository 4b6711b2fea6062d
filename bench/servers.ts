import path from "node:path";
import { logIn, PASSWORD, TestOrg } from "@/tests/support/org";
import { launch, serveAmbit } from "@/tests/support/process";

/** The built server, with a new org. */
export async function startAmbit(databaseUrl, cleanup, nodeOptions = "") {
  const email = "owner@example.com";
  const server = await serveAmbit({
    DATABASE_URL: databaseUrl,
    AMBIT_SECRET: crypto.randomUUID(),
    AMBIT_INIT_EMAIL: email,
    AMBIT_INIT_PASSWORD: PASSWORD,
    NODE_OPTIONS: `${process.env.AMBIT_NODE_OPTIONS ?? ""} ${nodeOptions}`,
  });
  cleanup.add(server.stop);
  const org = await TestOrg.create(await logIn(server.url, email));
  return { server: { ...server, port: Number(new URL(server.url).port) }, org };
}

/** A script in this folder, which prints `ready` and some JSON. */
export async function startPeer(file, env, cleanup, interpreter = [process.execPath]) {
  const peer = launch([...interpreter, path.join(import.meta.dirname, file)], { NODE_ENV: "production", ...env });
  cleanup.add(() => peer.signal("SIGTERM"));
  return JSON.parse((await peer.printed(/ready (.*)\n/))[1]);
}
