// Hendler, Shavit and Yerushalmi's elimination: a push and a pop that both lose the top cancel out through a slot.
// The push then takes effect in a step of the pop's, so it has no linearization point in its own code.
import { CONTENDED, TreiberStack } from "./treiber-stack.js";

export class EliminationStack extends TreiberStack {
  protected override async tryPush(node: number): Promise<boolean> {
    if (await super.tryPush(node)) return true;
    return (await this.links.compareAndSet("offer", undefined, node)) && !(await this.withdraw(node));
  }

  protected override async tryPop(): Promise<number | undefined | typeof CONTENDED> {
    const value = await super.tryPop();
    if (value !== CONTENDED) return value;
    const offer = await this.links.get("offer");
    if (offer === undefined || !(await this.links.compareAndSet("offer", offer, undefined))) return CONTENDED;
    return this.values.get(offer);
  }

  /** False if a pop has taken the offer. */
  protected withdraw(node: number): Promise<boolean> {
    return this.links.compareAndSet("offer", node, undefined);
  }
}

/** The offer is withdrawn without a look at whether it was taken, so its value can come out twice. */
export class CarelessEliminationStack extends EliminationStack {
  protected override async withdraw(): Promise<boolean> {
    await this.links.delete("offer");
    return true;
  }
}
