import * as Schema from "effect/Schema"
import { faults } from "../storage/SqlFailure.ts"

/** The job store could not be read or written. If it is unavailable, a write may have taken effect all the same. */
export class StoreError extends Schema.TaggedError<StoreError>()("StoreError", {
  message: Schema.String,
  /** What is wrong. The default is `Unavailable`, the only one that passes by itself. */
  fault: Schema.optional(Schema.Literals(faults)),
  cause: Schema.optional(Schema.Defect())
}) {
  /** Whether a caller should simply try again. */
  get isTransient(): boolean {
    return this.fault === undefined || this.fault === "Unavailable"
  }

  /** Whether the fault lies in the data at hand, so that the same operation fails however well the database is. */
  get isInData(): boolean {
    return this.fault === "Damaged" || this.fault === "Rejected"
  }
}
