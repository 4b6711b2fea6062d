import { createInterface } from "node:readline";
import { inspect } from "node:util";
import { errorCode, errorMessage } from "@/lib/platform/startup-error";
import { Failure } from "./failure";
import { asciiJson, plain } from "./text";

export interface Io {
  readonly env: Readonly<Record<string, string | undefined>>;
  readonly stdin: NodeJS.ReadableStream & { isTTY?: boolean };
  readonly stdout: NodeJS.WritableStream & { isTTY?: boolean };
  readonly stderr: NodeJS.WritableStream;
}

const joined = (lines: readonly string[]) => lines.map((line) => `${plain(line)}\n`).join("");

/** Results go to standard output, and all else to standard error. */
export class Terminal {
  constructor(
    private readonly io: Io,
    private readonly wantsJson: () => boolean,
  ) {
    // A failed write also reaches its callback, and with no listener it would end the process with a stack.
    io.stdout.on("error", () => undefined);
  }

  get isInteractive(): boolean {
    return this.io.stdin.isTTY === true;
  }

  /** A command's result: `data` with --json, and otherwise these lines. */
  show(data: unknown, lines: readonly string[]): Promise<void> {
    return this.write(this.wantsJson() ? `${asciiJson(data, 2)}\n` : joined(lines));
  }

  /** A file's text, which a pipe gets exactly. Resolves once it is taken. */
  write(text: string): Promise<void> {
    const { stdout } = this.io;
    return new Promise((resolve, reject) => {
      stdout.write(stdout.isTTY ? text.replace(/[^\n]+/g, plain) : text, (error) => {
        if (!error) resolve();
        else if (errorCode(error) === "EPIPE") reject(new Failure("closed", "The reader has gone."));
        else reject(new Failure("file", `Cannot write the output: ${errorMessage(error)}`));
      });
    });
  }

  /** A remark for a person, which --json leaves out. */
  note(...lines: string[]): void {
    if (!this.wantsJson()) this.io.stderr.write(joined(lines));
  }

  /** Anything but yes is no, and so is the end of input. */
  async confirm(question: string): Promise<boolean> {
    const reader = createInterface({ input: this.io.stdin, terminal: false });
    this.io.stderr.write(`${question} [y/N] `);
    const answer = await new Promise<string>((resolve) =>
      reader.once("line", resolve).once("close", () => resolve("")),
    );
    reader.close();
    return /^y(es)?$/i.test(answer.trim());
  }

  /** Returns the exit code. */
  report({ code, message, details, cause }: Failure, asJson = this.wantsJson()): number {
    const { stderr } = this.io;
    if (asJson) stderr.write(`${asciiJson({ error: { code, message, details } })}\n`);
    else if (cause !== undefined) stderr.write(joined(inspect(cause).split("\n")));
    else if (code !== "closed") stderr.write(joined(["line" in details ? message : `ambit: ${message}`]));
    return code === "usage" ? 2 : 1;
  }
}
