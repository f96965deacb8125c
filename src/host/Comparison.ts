import { isDeepStrictEqual } from "node:util"

/** Whether one value can stand for another in a cache. It may miss equal values, but never accepts different ones. */
export const isInterchangeable = (a: unknown, b: unknown): boolean => isDeepStrictEqual(a, b)
