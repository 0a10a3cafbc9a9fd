/** A fault in what the user gave us. The command prints the message alone and exits with 2. */
export class InputError extends Error {
  override readonly name = "InputError";
}

/** The input is in order, but holds nothing to prove. `--allow-empty` lets it pass. */
export class NothingToCheck extends InputError {}

/** Runs `write`, and blames a failure on the place that the user chose. */
export function writing(path: string, write: () => void): void {
  try {
    write();
  } catch (error) {
    throw new InputError(`Can't write ${path}: ${(error as Error).message}.`);
  }
}
