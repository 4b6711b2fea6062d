import { serveFetch } from "@/lib/http/fetch-mount";
import { currentHost } from "@/lib/server/next/host";

/** The whole REST API. The production server gives these paths to the same handler without passing through here. */
async function serve(request: Request): Promise<Response> {
  return serveFetch((await currentHost()).handler, request);
}

export { serve as DELETE, serve as GET, serve as OPTIONS, serve as PATCH, serve as POST, serve as PUT };
