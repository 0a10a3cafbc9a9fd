import { expectMarked } from "./support.js";

const PROGRAMS = {
  "a wider record": `
    export class S {
      @handler f(x: { id: string }): void {
        console.log(x.id);
      }
      @handler g(j: { id: string; state: "a" | "b" }): void {
        assert(j.state === "a" || j.state === "b");
      }
    }`,
  "a record of optional fields": `
    interface Opt {
      label?: string;
    }
    interface Job {
      label?: string;
      name: string;
      tags: string[];
    }
    export class S {
      @handler f(x: Opt): void {
        console.log(x.label);
      }
      @handler g(j: Job): void {
        assert(j.name.length >= 0);
        assert(j.tags.length >= 0);
      }
    }`,
  "a generic record": `
    interface Box<T> {
      v: T;
    }
    interface Job {
      name: string;
    }
    export class Q<T> {
      @handler f(x: Box<T>): void {
        console.log(x.v);
      }
    }
    export class S {
      @handler g(j: Job): void {
        assert(j.name.length >= 0);
      }
    }`,
  "a wider array": `
    export class S {
      @handler f(x: unknown[]): void {
        console.log(x.length);
      }
      @handler g(j: string[]): void {
        for (const s of j) assert(typeof s === "string");
      }
    }`,
  "its base class": `
    export class Base {
      open = true;
    }
    export class Sub extends Base {
      name = "";
    }
    export class S {
      @handler f(x: Base): void {
        console.log(x.open);
      }
      @handler g(j: Sub): void {
        assert(typeof j.name === "string");
      }
    }`,
  "a record that shares a field": `
    interface A {
      w: number;
      open: boolean;
    }
    interface B {
      name: string;
      open: boolean;
    }
    export class S {
      @handler f(a: A, b: B): void {
        a.open = true;
        b.open = false;
        assert(typeof a.w === "number" && typeof b.name === "string");
      }
    }`,
  "a record with another tag": `
    interface A {
      kind: "a";
      open: boolean;
    }
    interface B {
      kind: "b";
      open: boolean;
    }
    export class S {
      @handler f(a: A, b: B): void {
        a.open = true;
        b.open = false;
        assert(a.open);
      }
    }`,
};

describe("a value from outside keeps its type", () => {
  for (const [other, program] of Object.entries(PROGRAMS)) it(`beside ${other}`, () => expectMarked(program));
});
