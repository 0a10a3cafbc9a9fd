import { provedWithTwins } from "./support.js";

describe("an object under construction", () => {
  provedWithTwins(
    "is held by no timer, however often its constructor calls outside code",
    `@invariant(() => true)
     export class Alarm {
       private timer: NodeJS.Timeout | undefined;
       private running = false;
       constructor(log: (alarm?: Alarm) => void) {
         log();
         log(undefined);
         this.timer = undefined;
       }
       start(): void {
         this.running = true;
         clearTimeout(this.timer);
         this.timer = setTimeout(() => assert(this.running), 5);
       }
       stop(): void {
         clearTimeout(this.timer);
         this.running = false;
       }
     }`,
    {
      "when the outside code is given the object": ["log();", "log(this);", "assert"],
      "when the constructor starts the timer": ["log();", "this.start(); log();", "assert"],
    },
  );

  provedWithTwins(
    "keeps what its constructor assumes of a limit",
    `@invariant((self) => self.active <= self.limit)
     export class Gate {
       private active = 0;
       private readonly limit: number;
       constructor(limit: number) {
         assume(() => Number.isInteger(limit) && limit >= 0, "the limit is a count");
         this.limit = limit || Infinity;
       }
       enter(): void {
         if (this.active !== this.limit) this.active += 1;
       }
     }`,
    { "when the limit may be a fraction": ["Number.isInteger(limit) && ", "", "invariant"] },
  );
});
