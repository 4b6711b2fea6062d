import type { Command } from "commander";
import { ApiClient } from "./api-client";
import { Terminal, type Io } from "./terminal";

interface GlobalOptions {
  readonly url?: string;
  readonly org?: string;
  readonly timeout?: number;
  readonly json?: boolean;
}

/** What one run of the command has to work with. */
export class Cli {
  readonly terminal: Terminal;
  /** For an answer of no. A failure is thrown instead. */
  exitCode = 0;

  constructor(
    /** The package's folder. */
    readonly root: string,
    private readonly io: Io,
    readonly options: () => GlobalOptions,
  ) {
    this.terminal = new Terminal(io, () => options().json === true);
  }

  get env(): Io["env"] {
    return this.io.env;
  }

  /** Made on use, so that a command that calls no server needs no settings for one. */
  get api(): ApiClient {
    const { AMBIT_URL = "", AMBIT_API_KEY = "" } = this.io.env;
    const { url = AMBIT_URL.trim() || "http://localhost:3000", org, timeout = 30 } = this.options();
    return new ApiClient({ url, credential: AMBIT_API_KEY.trim(), org, timeoutSeconds: timeout, env: this.io.env });
  }
}

/** Adds the commands of one noun. */
export type Commands = (program: Command, cli: Cli) => void;
