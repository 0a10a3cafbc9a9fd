// If the version is the one that was read, so is the value, although both steps are another object's async methods.
import assert from "node:assert";
import { sleep } from "relyloop";

class Register {
  value = 0;
  version = 0;

  async read() {
    await sleep(0);
    return { value: this.value, version: this.version };
  }

  async write(value: number, version: number, expected: number): Promise<boolean> {
    await sleep(0);
    if (this.version !== version) return false;
    assert(this.value === expected, "lost update");
    this.value = value;
    this.version++; // mutant same-version assert:
    return true;
  }
}

export class Counter {
  private readonly register = new Register();

  async increment(): Promise<void> {
    for (;;) {
      const { value, version } = await this.register.read();
      if (await this.register.write(value + 1, version, value)) return;
    }
  }
}
