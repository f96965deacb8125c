import type { Backend } from "./Sampler.ts"

type Hints = Pick<Backend, "pointsPerJob" | "ping" | "heldPoints">

/** What a backend tells pools and retries of itself. A wrapper passes it on unchanged. */
export const hintsOf = ({ pointsPerJob, ping, heldPoints }: Backend): Hints => ({ pointsPerJob, ping, heldPoints })
