/** How large a job a thread may take on. A job over a thread's allowance is not refused, but goes to a larger one. */
import type { RunError } from "../../../sampler/RunError.ts"
import type { Failure } from "../../JobStore.ts"
import type { Limits } from "../../Limits.ts"

/** The limits that bound the time and the heap which decoding and expanding a job take. */
export interface Allowance extends Pick<Limits, "maxBytes" | "maxMessages" | "maxOperations"> {
  /** Moments times qubits, on a noisy processor. */
  readonly maxNoisyArea: number
  /** At one point, which is encoded in one step. */
  readonly maxOutcomes: number
}

/** What preparing a job fails with if the job is over the allowance. It is told by its identity, and never stored. */
export const OVERSIZE: Failure = { code: "SYSTEM_ERROR", message: "The job is too large for this thread." }

/** No step of such a job holds up the thread that answers calls for more than some tens of milliseconds. */
export const mainAllowance: Allowance = {
  maxBytes: 2 ** 20,
  maxMessages: 15_000,
  maxOperations: 10_000,
  maxNoisyArea: 2500,
  maxOutcomes: 2 ** 24
}

/** The heap that a thread's own code takes. */
const BASE_BYTES = 24 * 2 ** 20
/** What an operation takes once expanded and compiled, and what a key adds to that once it has run, as measured. */
const BYTES_PER_OPERATION = 400
const BYTES_PER_KEY = 450
/** What a device's noise on one qubit in one moment takes once compiled. */
const BYTES_PER_NOISY_PLACE = 12_000
/** How much more than is usual a circuit may take, with its garbage. */
const MARGIN = 8
/** What each byte and each message of a payload take while it is decoded. */
const BYTES_PER_BYTE = 6
const BYTES_PER_MESSAGE = 200

/** The heap without which so many operations cannot run. */
export const leastHeapFor = (operations: number, keys: number): number =>
  BASE_BYTES + operations * BYTES_PER_OPERATION + keys * BYTES_PER_KEY

/** What a circuit usually holds once it has been compiled. */
export const heldBy = (operations: number, noisyArea = 0): number =>
  operations * BYTES_PER_OPERATION + noisyArea * BYTES_PER_NOISY_PLACE

/** The heap in which a circuit surely runs. */
export const ampleHeapFor = (operations: number, noisyArea = 0): number =>
  BASE_BYTES + MARGIN * heldBy(operations) + 2 * heldBy(0, noisyArea)

/** The heap that is enough for any job within the limits. */
export const heapForLimits = ({ maxOperations, maxBytes, maxMessages }: Limits): number =>
  ampleHeapFor(maxOperations) + maxBytes * BYTES_PER_BYTE + maxMessages * BYTES_PER_MESSAGE

/** What fits in a heap. */
export const allowanceIn = (heapBytes: number): Allowance => {
  const fitting = (bytesEach: number): number => Math.max(1, Math.floor((heapBytes - BASE_BYTES) / bytesEach))
  return {
    maxBytes: fitting(BYTES_PER_BYTE),
    maxMessages: fitting(BYTES_PER_MESSAGE),
    maxOperations: fitting(BYTES_PER_OPERATION),
    maxNoisyArea: fitting(BYTES_PER_NOISY_PLACE),
    maxOutcomes: Infinity
  }
}

/** The limits, lowered to an allowance. It is the same object if the allowance lowers none. */
export const within = (limits: Limits, allowance?: Allowance): Limits => {
  const lower = (["maxBytes", "maxMessages", "maxOperations"] as const).flatMap((name) =>
    allowance && allowance[name] < limits[name] ? [[name, allowance[name]] as const] : []
  )
  return lower.length === 0 ? limits : { ...limits, ...Object.fromEntries(lower) }
}

/** Whether what failed under lowered limits may yet be within the real ones. It is not if it met one of those. */
export const mayBeWithin = (limits: Limits, lowered: Limits, { reason }: RunError): boolean => {
  if (lowered === limits || reason._tag !== "TooLarge") return false
  const met = (Object.keys(limits) as Array<keyof Limits>).filter((name) => lowered[name] === reason.limit)
  return met.length === 0 || met.some((name) => lowered[name] < limits[name])
}
