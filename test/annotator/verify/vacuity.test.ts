import { expectMarked } from "./support.js";

describe("an annotation that would prove anything, or nothing", () => {
  const REFUSED = {
    "a precondition that contradicts itself": `export class A {
      @pre((_, n) => n > 0 && n < 0) // fails spec
      m(n: number) { assert.fail(); }
    }`,
    "a precondition that contradicts the invariant": `@invariant((self) => self.n >= 0)
    export class A {
      private n = 0;
      add() { this.n += 1; }
      @pre((self) => self.n < 0) // fails spec
      m() { assert.fail(); }
    }`,
    "an invariant that no object can have": `
    @invariant((self) => self.n > 0 && self.n < 0) // fails spec
    export class A {
      constructor(readonly n: number) { throw new Error("never made"); }
    }`,
    "an assumption that is false where it stands": `export class A {
      @pre((_, n) => n > 0)
      m(n: number) {
        assume(() => n < 0, "a mistake"); // fails spec
        assert.fail();
      }
    }`,
    "a precondition that needs another task": `export class A {
      @handler first() {} // fails sibling
      @handler
      @pre((self) => pending(self.first)) // fails spec
      second() {}
    }`,
    "`posted` in a precondition": `export class A {
      @handler first() {}
      @pre((self) => !posted(self.first)) // fails spec
      second() {}
    }`,
    "a predicate with a side effect": `export class A {
      n = 0;
      @pre((self) => ++self.n > 0) // fails spec
      m() {}
    }`,
    "another object's field through `old`": `export class A {
      readonly inner = { n: 0 };
      @ensures((self, old) => self.inner.n === old.inner.n) // fails spec
      m() { this.inner.n += 0; }
    }`,
    "a rely across await that is not transitive": `export class A {
      private n = 0;
      reset() { if (this.n > 9) this.n -= 1; }
      @rely((self, old) => self.n >= old.n - 1) // fails spec
      async m() { await sleep(1); }
    }`,
  };
  for (const [what, program] of Object.entries(REFUSED)) it(`is refused: ${what}`, () => expectMarked(program));

  it("is not suspected of a precondition that is merely narrow", () =>
    expectMarked(`export class A {
      @pre((_, n) => n > 0 && n < 1)
      m(n: number) { assert(!Number.isInteger(n)); }
    }`));

  it("can't hide a class that nothing constructs", () =>
    expectMarked(`class A {
      @handler m(n: number) {
        assert(n > 0); // fails assert
      }
    }`));
});
