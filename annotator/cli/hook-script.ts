// The shell code that `relyloop init` puts in a hook: one function, and a line that calls it for each project.
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { disk, findUp, isWithin } from "../support/file-system.js";

const ARGUMENTS = "check --staged --quiet --allow-empty";

/**
 * It looks for relyloop itself, because npx takes longer than a check. A project's folder may be missing because it was
 * renamed or because this branch doesn't have it, so the configurations in the index decide what is checked then.
 */
export const FUNCTION = `# From relyloop init. Runs the relyloop that is installed for a folder, on that folder.
relyloop_in() (
  folder=$1
  shift
  if [ ! -d "$folder" ]; then
    echo "relyloop: $folder is not here, so each folder with a relyloop.config.json is checked instead." >&2
    git -c core.quotePath=false ls-files ':(glob)**/relyloop.config.json' | while IFS= read -r file; do
      [ ! -f "$file" ] || relyloop_in "$(dirname "./$file")" "$@" </dev/null || exit
    done
    exit
  fi
  [ "$folder" = . ] || set -- "$@" "$folder"
  above=$(cd "$folder" && pwd) || exit
  until [ -x "$above/node_modules/.bin/relyloop" ] || [ "$above" = "$(dirname "$above")" ]; do
    above=$(dirname "$above")
  done
  [ ! -x "$above/node_modules/.bin/relyloop" ] || exec "$above/node_modules/.bin/relyloop" "$@"
  [ ! -f "\${relyloop_main-}" ] || exec node "$relyloop_main" "$@"
  echo "relyloop: node_modules has no relyloop. Run npm install, or skip the check with --no-verify." >&2
  exit 1
)
`;

export interface HookLines {
  /** Calls `FUNCTION`. */
  readonly call: string;
  /** Needs no function. It is what version 0.1.0 put in a hook. */
  readonly standalone: string;
}

/** A hook starts at the top of its working tree. */
export function linesFor(top: string, folder: string): HookLines {
  const local = (path: string): string => quote(isWithin(top, path) ? `./${relative(top, path)}` : path);
  const installed = findUp(disk, folder, join("node_modules", ".bin", "relyloop"));
  const main = quote(fileURLToPath(new URL("main.js", import.meta.url)));
  const program = installed ? local(installed) : `node ${main}`;
  const path = folder === top ? "." : local(folder);
  return {
    call: `${installed ? "" : `relyloop_main=${main} `}relyloop_in ${path} ${ARGUMENTS} || exit`,
    standalone:
      folder === top
        ? `${program} ${ARGUMENTS} || exit`
        : `[ ! -d ${path} ] || ${program} ${ARGUMENTS} ${path} || exit`,
  };
}

function quote(path: string): string {
  const portable = process.platform === "win32" ? path.replaceAll("\\", "/") : path;
  return /^[\w./@-]+$/.test(portable) ? portable : `'${portable.replaceAll("'", `'\\''`)}'`;
}
