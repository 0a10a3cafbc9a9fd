// A module-level count covers the calls that have raised it.
import assert from "node:assert";
import { handler, sleep } from "relyloop";

let open = 0;
export class S { @handler async f(): Promise<void> { open++; await sleep(1); assert(open > 0);
  open--; // mutant too-much assert: open -= 2;
} }
