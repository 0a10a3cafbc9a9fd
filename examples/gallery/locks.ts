// Two spin locks. A ticket lock serves in order of arrival. A test-and-set lock serves whoever asks at the right
// moment, so a caller can be overtaken for ever.
import { Store } from "relyloop/testing";

export class TicketLock {
  protected readonly store = new Store<number>({ initial: { serving: 1 } });

  async acquire(): Promise<void> {
    const ticket = await this.takeTicket();
    while ((await this.store.get("serving")) !== ticket);
  }

  async release(): Promise<void> {
    await this.store.set("serving", (await this.store.get("serving"))! + 1);
  }

  protected takeTicket(): Promise<number> {
    return this.store.add(0);
  }
}

/** The ticket is taken in two steps, so two callers can get the same one. */
export class SharedTicketLock extends TicketLock {
  protected override async takeTicket(): Promise<number> {
    const ticket = ((await this.store.get("issued")) ?? 0) + 1;
    await this.store.set("issued", ticket);
    return ticket;
  }
}

export class TestAndSetLock {
  protected readonly store = new Store<boolean>({ initial: { held: false } });

  async acquire(): Promise<void> {
    while (!(await this.store.compareAndSet("held", false, true)));
  }

  release(): Promise<void> {
    return this.store.set("held", false);
  }
}

/** The test and the set are two steps. */
export class TestThenSetLock extends TestAndSetLock {
  override async acquire(): Promise<void> {
    while (await this.store.get("held"));
    await this.store.set("held", true);
  }
}
