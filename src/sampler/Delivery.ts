/** The parts of delivering results that a layer in another folder takes part in. */
export { allAtOnce, counted, ReportRestored } from "./internal/delivery.ts"
export { OnDiscard } from "./internal/discarding.ts"
