/** An HTTP client for one server and one set of headers. It never throws on a status. */
export class Client {
  constructor(
    readonly url: string,
    readonly headers: Record<string, string> = {},
  ) {}

  as(token) {
    return new Client(this.url, { authorization: `Bearer ${token}` });
  }

  with(headers) {
    return new Client(this.url, { ...this.headers, ...headers });
  }

  /** The same caller, on another replica. */
  on(server) {
    return new Client(server.url, this.headers);
  }

  async send(method, path, body?) {
    const raw =
      body === undefined || typeof body === "string" || body instanceof Uint8Array || body instanceof ReadableStream;
    const response = await fetch(this.url + path, {
      method,
      headers: { "content-type": "application/json", ...this.headers },
      body: raw ? body : JSON.stringify(body),
      duplex: "half",
      redirect: "manual",
    });
    const text = await response.text();
    const isJson = text && response.headers.get("content-type")?.includes("json");
    return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined };
  }

  get = (path) => this.send("GET", path);
  post = (path, body?) => this.send("POST", path, body);
  put = (path, body) => this.send("PUT", path, body);
  patch = (path, body) => this.send("PATCH", path, body);
  delete = (path, body?) => this.send("DELETE", path, body);

  /** For steps that only set a test up: returns the payload, and throws unless the call succeeded. */
  async must(method, path, body?) {
    const reply = await this.send(method, path, body);
    if (reply.status >= 300) throw new Error(`${method} ${path} gave ${reply.status}: ${reply.text}`);
    return reply.body?.data ?? reply.body;
  }

  async may(scope) {
    return (await this.must("POST", "/v1/authorize", { scope })).allowed;
  }

  async status(path = "/v1/me") {
    return (await this.get(path)).status;
  }
}

/** How many of these replies had each status. */
export async function tally(replies) {
  const counts = {};
  for (const { status } of await Promise.all(replies)) counts[status] = (counts[status] ?? 0) + 1;
  return counts;
}

export const times = (count, call) => Array.from({ length: count }, (_, index) => call(index));
