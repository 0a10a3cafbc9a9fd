// A project of three files in which one edit, to closer.ts, breaks a handler in another file.
const CLIENT = `export class Client {
  open = true;
  ended = false;
}
`;

const WRITER = `import { handler, post, pre } from "relyloop";
import type { Client } from "./client.js";

export class Writer {
  @handler
  start(c: Client): void {
    if (c.open) post(this.write, c);
  }

  @handler
  @pre((_, c) => c.open)
  write(_c: Client): void {}
}
`;

export const closer = (statement: string) => `import { handler } from "relyloop";
import type { Client } from "./client.js";

export class Closer {
  @handler
  close(c: Client): void {
    ${statement}
  }
}
`;

export const PROVED = { "src/client.ts": CLIENT, "src/writer.ts": WRITER, "src/closer.ts": closer("c.ended = true;") };
export const BREAKING_EDIT = { "src/closer.ts": closer("c.open = false;") };
export const BROKEN = { ...PROVED, ...BREAKING_EDIT };
export const FAILURE = "Closer.close can break the precondition of a pending Writer.write";
