import { construct } from "./constructs.js";

describe("members keyed by symbols", () => {
  construct(
    "a field and a method",
    `const kCount = Symbol("count"), kOther = Symbol("count"), kStep = Symbol();
    const alias = kCount;
    @invariant((self) => self[kCount] >= 0)
    export class Counter {
      private [kCount] = 0;
      private [kOther] = 0;
      private [kStep](): void { this[«kOther¦alias»] -= 2; }
      step(): void { this[kCount] += 1; this[kStep](); }
    }`,
  );

  construct("imported symbols of one name", {
    "a.ts": `export const key = Symbol("key"); export const shared = Symbol.for("a");`,
    "b.ts": `export const key = Symbol("key"); export const shared = Symbol.for(«"b"¦"a"»);`,
    "case.ts": `import { invariant } from "relyloop"; import * as a from "./a.js"; import * as b from "./b.js";
      @invariant((self) => self[a.key] === 0 && self[a.shared] === 0)
      export class Counter {
        [a.key] = 0; [a.shared] = 0;
        step(): void { (this as any)[«b¦a».key] = 1; (this as any)[b.shared] = 1; }
      }`,
  });

  construct(
    "a symbol that is passed as a value",
    `const kCount = Symbol();
    function put(object: any, key: symbol, value: number): void { object[key] = value; }
    @invariant((self) => self[kCount] >= 0)
    export class Counter {
      private [kCount] = 0;
      reset(): void { put(this, kCount, «0¦-1»); }
    }`,
  );

  construct(
    "a class with a private constructor",
    `@invariant((self) => self.uses >= 0)
    export class Voucher {
      private constructor(private uses: number) {}
      static readonly sample = new Voucher(0);
      static issue(): Voucher { return new Voucher(«1¦-1»); }
    }`,
  );
});
