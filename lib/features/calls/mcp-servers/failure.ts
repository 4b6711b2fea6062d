/** Its message continues "The MCP server …", and names no address or header, since agents read it. */
export class UpstreamFailure extends Error {
  constructor(
    message: string,
    /** False only when the server is known not to have acted on the request. */
    readonly mayHaveRun: boolean,
    /** For administrators. */
    readonly detail?: string,
    /** The server's own words, which are for the caller and may hold a tool's data. */
    readonly quote?: string,
  ) {
    super(message);
  }

  get withQuote(): string {
    return this.quote === undefined ? this.message : `${this.message}: ${this.quote}`;
  }

  get forAdministrators(): string {
    // Servers write some of this, and Postgres cannot store every character.
    return `The server ${this.withQuote}${this.detail ? ` (${this.detail})` : ""}.`
      .replace(/[\p{Cc}\p{Cs}]/gu, " ")
      .slice(0, 1000);
  }
}
