import { expect } from "chai";
import fc from "fast-check";
import { ByteQueue } from "#lib/net/byte-queue";

const operation = fc.oneof(
  fc.record({ push: fc.string({ unit: fc.constantFrom("a", "b", "\r", "\n"), maxLength: 6 }) }),
  fc.record({ take: fc.nat(8) }),
  fc.record({ seek: fc.constantFrom("\n", "\r\n"), limit: fc.nat(20) }),
);

describe("ByteQueue", () => {
  it("behaves as a string does, and never changes bytes that it was given or has handed out", () => {
    const agrees = fc.property(fc.array(operation, { maxLength: 60, size: "max" }), (operations) => {
      const queue = new ByteQueue();
      const views: [Buffer, string][] = [];
      let model = "";
      for (const step of operations) {
        if ("push" in step) {
          const surroundings = Buffer.from(`${step.push}......`);
          views.push([surroundings, String(surroundings)]);
          queue.push(surroundings.subarray(0, step.push.length));
          model += step.push;
        } else if ("take" in step) {
          views.push([queue.take(Math.min(step.take, model.length)), model.slice(0, step.take)]);
          model = model.slice(step.take);
        } else {
          expect(queue.indexOf(step.seek, step.limit)).to.equal(model.slice(0, step.limit).indexOf(step.seek));
        }
        expect(String(queue.peek(queue.length))).to.equal(model);
      }
      for (const [view, text] of views) expect(String(view)).to.equal(text);
    });
    fc.assert(agrees, { seed: 1, numRuns: 300 });
  });
});
