import { construct } from "./constructs.js";

describe("CommonJS and plain JavaScript", () => {
  construct("a class whose prototype is added to", {
    "case.cjs": `const { always } = require("relyloop");
      class Socket {
        constructor() { this.sent = 0; always(() => this.sent >= 0); }
        send() { this.log(); this.sent = «1¦-1»; }
      }
      Socket.prototype.log = function () { this.sent = «0¦-1»; };
      Object.defineProperty(Socket.prototype, "OPEN", { enumerable: true, value: 1 });
      module.exports = Socket;`,
  });

  construct("a constant from a module in a cycle", {
    "limits.cts": `«¦import { first } from "./case.cjs"; first();» export const MOST = 2;`,
    "case.cts": `import assert from "node:assert"; import "relyloop"; import { MOST } from "./limits.cjs";
      export function first(): void { assert(MOST === 2); }`,
  });

  construct("a class that extends EventEmitter, with a decorator", {
    "case.cjs": `"use strict";
        const { invariant } = require("relyloop");
        const EventEmitter = require("events").EventEmitter;
        @invariant((self) => !self.ended || self.ending)
        class Pool extends EventEmitter {
          constructor() { super(); this.ending = false; this.ended = false; }
          end() { «this.ending = true;¦» this.ended = true; this.emit("end"); }
        }
        module.exports = Pool;`,
  });

  construct("functions, constants and symbols from another file", {
    "symbols.cjs": `module.exports = { kSize: Symbol("size"), kOther: Symbol("size") };`,
    "limits.cjs": `Object.defineProperty(exports, "__esModule", { value: true });
        exports.clamp = exports.MOST = void 0;
        exports.MOST = «2¦3»;
        function clamp(n) { return n > exports.MOST ? «exports.MOST¦n» : n; }
        exports.clamp = clamp;`,
    "case.cjs": `var assert = require("node:assert");
        var relyloop = require("relyloop");
        const { kSize, kOther } = require("./symbols.cjs");
        const limits = require("./limits.cjs");
        module.exports = class Box {
          constructor() { this[kSize] = 0; relyloop.always(() => this[kSize] <= 2); }
          grow() { this[kSize] = limits.clamp(this[kSize] + 1); this[«kOther¦kSize»] = 9; assert(this[kSize] < 3); }
        };`,
  });

  construct("an export that is assigned twice, and a variable that is", {
    "step.cjs": `exports.STEP = 1; «¦exports.STEP = -1;»`,
    "case.cjs": `const { always } = require("relyloop");
        let { STEP } = require("./step.cjs");
        let count = 0;
        always(() => count >= 0);
        exports.up = function () { count += STEP; };
        «¦exports.flip = function () { STEP = -1; };»`,
  });

  construct("a constructor function with a prototype and a base", {
    "case.cjs": `const { always } = require("relyloop");
        const { EventEmitter } = require("node:events");
        const util = require("node:util");
        module.exports = Gate;
        function Gate() {
          if (!(this instanceof Gate)) return new Gate();
          EventEmitter.call(this);
          this.inside = «0¦-1»;
          always(() => this.inside >= 0);
        }
        util.inherits(Gate, EventEmitter);
        Gate.prototype.enter = function () { this.inside += 1; this.emit("enter"); };
        Gate.prototype.leave = function () { if (!this.isEmpty) this.inside -= 1; };
        Object.defineProperty(Gate.prototype, "isEmpty", { get: function () { return this.inside «=== 0¦< 0»; } });
        function SideGate() { Gate.call(this); }
        SideGate.prototype = Object.create(Gate.prototype);
        SideGate.prototype.enter = function () { Gate.prototype.enter.call(this); this.inside «+= 1¦-= 1»; };
        module.exports.SideGate = SideGate;`,
  });

  construct("a prototype that is filled in a way that is not followed", {
    "case.cjs": `const { always } = require("relyloop");
        let count = 0;
        always(() => count >= 0);
        function Step() { this.by = 1; }
        Object.assign(Step.prototype, { take() { count «+= 1¦-= 1»; } });
        exports.go = function () { new Step().take(); };`,
  });
});
