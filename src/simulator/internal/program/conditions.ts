import { conditionHolds } from "../../../circuit/Evaluation.ts"
import { refuse } from "../threads/routine.ts"
import type { Judge } from "./walk.ts"

/** Decides a condition, with errors that can cross threads. */
export const holds: Judge = (condition, readings) => conditionHolds(condition, readings, refuse)
