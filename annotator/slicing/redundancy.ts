// Drops the stand-ins that add nothing, since each call of outside code is dear to the prover.
//
// Letting the entry points in twice is the same as once, if the slice reads and writes nothing in between. That also
// holds at the start of a call that only outside code makes, and for as long as a constructor only fills its own object.
import type { Variable } from "../ir/expression.js";
import type { Block, Label, Procedure, Statement } from "../ir/program.js";
import { operandsOf } from "../ir/walk.js";
import { type Code, valuesOf } from "./code.js";
import { isStandIn } from "./stand-ins.js";

/** In this order, each says less than the one before. */
enum Since {
  Unreachable,
  OnlyOwnFields,
  Nothing,
  Something,
}

export class Redundancy {
  private readonly breaks = new Map<Label, Since>();
  private thrown = Since.Unreachable;
  private since: Since;

  constructor(
    private readonly code: Code,
    private readonly procedure: Procedure,
    /** The locals whose values outside code has anyway. */
    private readonly escaped: ReadonlySet<Variable>,
    start: "by outside code" | "construction by outside code" | "by the slice",
  ) {
    this.since = {
      "by outside code": Since.Nothing,
      "construction by outside code": Since.OnlyOwnFields,
      "by the slice": Since.Something,
    }[start];
  }

  without(block: Block): Statement[] {
    return block.flatMap((statement) => (this.since === Since.Unreachable ? [] : this.step(statement)));
  }

  private step(statement: Statement): Statement[] {
    const before = this.since;
    switch (statement.kind) {
      case "if": {
        const yes = this.without(statement.yes);
        const afterYes = this.since;
        this.since = before;
        const no = this.without(statement.no);
        this.since = Math.max(this.since, afterYes);
        return [{ ...statement, yes, no }];
      }
      case "block": {
        const body = this.without(statement.body);
        this.since = Math.max(this.since, this.breaks.get(statement.label) ?? Since.Unreachable);
        return [{ ...statement, body }];
      }
      case "try": {
        const outer = this.thrown;
        this.thrown = Since.Unreachable;
        const body = this.without(statement.body);
        const afterBody = this.since;
        [this.since, this.thrown] = [this.thrown, outer];
        const handler = this.without(statement.handler);
        this.since = Math.max(this.since, afterBody);
        return [{ ...statement, body, handler }];
      }
      case "loop":
      case "each": {
        this.thrown = this.since = Since.Something;
        const body = this.without(statement.body);
        this.since = statement.kind === "loop" ? Since.Unreachable : Since.Something;
        return [{ ...statement, body }];
      }
      case "break":
        this.breaks.set(statement.label, Math.max(before, this.breaks.get(statement.label) ?? Since.Unreachable));
        this.since = Since.Unreachable;
        return [statement];
      default:
        return this.effect(statement);
    }
  }

  private effect(statement: Statement): Statement[] {
    if (isStandIn(statement, "reentrant")) {
      if (this.since <= Since.Nothing) return [];
      this.since = Since.Nothing;
    } else if (statement.kind === "call" && isStandIn(statement, "deferring")) {
      const args = statement.args.filter((each) => !valuesOf(each).every((variable) => this.escaped.has(variable)));
      if (args.length === 0) return [];
      this.since = Since.Something;
      return [{ ...statement, args }];
    } else if (statement.kind === "await" && statement.value.kind === "constant") this.since = Since.Nothing;
    else if (!this.isUnseen(statement)) this.since = Since.Something;
    this.thrown = Math.max(this.thrown, this.since);
    if (statement.kind === "throw" || statement.kind === "halt") this.since = Since.Unreachable;
    return [statement];
  }

  private isUnseen(statement: Statement): boolean {
    const { self } = this.procedure;
    const hasSelf = operandsOf(statement).map((each) => valuesOf(each).includes(self!));
    if (this.since === Since.OnlyOwnFields && hasSelf.includes(true)) {
      const isField =
        statement.kind === "set" && statement.key.kind === "constant" && this.code.calleesOf(statement).length === 0;
      return isField && !valuesOf(statement.value).includes(self!);
    }
    return statement.kind === "assign" || statement.kind === "havoc" || statement.kind === "throw";
  }
}
