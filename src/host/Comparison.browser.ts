/** `Comparison.ts` for browsers, which have no deep comparison of their own. */
import type * as Node from "./Comparison.ts"

export const isInterchangeable: typeof Node.isInterchangeable = Object.is
