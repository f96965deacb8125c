import * as WholeNumber from "../../circuit/WholeNumber.ts"
import { sha256 } from "../../host/Bytes.ts"
import { invalid } from "./checks.ts"

/**
 * The seed of each job of a seeded experiment. It is hashed, so that experiments with neighbouring seeds share no job's
 * samples. Without a seed, the jobs have none.
 */
export const jobSeeds = (seed: number | undefined): ((job: number) => number | undefined) => {
  if (seed === undefined) return () => undefined
  WholeNumber.decode("A seed", seed, WholeNumber.any, invalid)
  return (job) => Number.parseInt(sha256().update(`${seed}/${job}`).digest("hex").slice(0, 12), 16)
}
