import { once } from "node:events";
import { realpath, rm } from "node:fs/promises";
import { connect, createServer } from "node:net";
import path from "node:path";
import { sha256 } from "@/lib/platform/secrets";
import { errorCode } from "@/lib/platform/startup-error";

/** The shortest limit on a socket's path among the systems that we run on. */
const MAX_SOCKET_PATH = 100;

/**
 * Returns a function that unlocks, or `undefined` if another process holds the folder. The lock is a listening socket:
 * unlike a pid file, it stops answering the moment that its owner dies, however it dies.
 */
export async function lockFolder(folder: string): Promise<(() => void) | undefined> {
  const address = socketAddress(await realpath(folder));
  const listen = async () => {
    const server = createServer((socket) => socket.destroy())
      .listen(address)
      .unref();
    await once(server, "listening");
    return () => void server.close();
  };
  try {
    return await listen();
  } catch (error) {
    if (errorCode(error) !== "EADDRINUSE") throw error;
    if (await answers(address)) return undefined;
    await rm(address, { force: true });
    return listen();
  }
}

function socketAddress(folder: string): string {
  const name = `ambit-${sha256(folder).slice(0, 32)}`;
  if (process.platform === "win32") return `\\\\.\\pipe\\${name}`;
  const inside = path.join(folder, "lock");
  return Buffer.byteLength(inside) <= MAX_SOCKET_PATH ? inside : `/tmp/${name}.lock`;
}

async function answers(address: string): Promise<boolean> {
  const socket = connect(address);
  try {
    await once(socket, "connect");
    return true;
  } catch (error) {
    if (errorCode(error) === "ECONNREFUSED") return false;
    throw error;
  } finally {
    socket.destroy();
  }
}
