import type { Backend } from "./Sampler.ts"

/** What a backend tells pools and retries of itself. A wrapper passes it on unchanged. */
export const hintsOf = ({ pointsPerJob, ping }: Backend): Pick<Backend, "pointsPerJob" | "ping"> => ({
  pointsPerJob,
  ping
})
