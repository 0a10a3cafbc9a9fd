// Gives each entry point declarations that a CommonJS project may import. Node can `require` an ES module, but under
// "module": "node16" or "node18" TypeScript does not know that.
import { readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";

const { exports } = JSON.parse(readFileSync("package.json", "utf8"));
for (const { types, default: module } of Object.values(exports)) {
  if (!types) continue;
  const exported = /^export default /m.test(readFileSync(types.default, "utf8")) ? "{ default }" : "*";
  writeFileSync(types.require, `// @ts-ignore\nexport ${exported} from "./${basename(module)}";\n`);
}
