import type { FormatLimits } from "../../../FormatLimits.ts"
import { MAX_VALUES } from "../json.ts"

export type Fields = Readonly<Record<string, unknown>>

export const isFields = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && !Array.isArray(value)

/** A shared value that has been read, and what writing it out once more would add to the document. */
export interface Shared {
  readonly value: unknown
  readonly operations: number
  readonly values: number
  readonly height: number
}

/** The field that holds the content of each kind of definition. The second is the spelling of older versions. */
export const definitions: ReadonlyMap<unknown, string> = new Map([
  ["VAL", "val"],
  ["_SerializedContext", "obj"]
])

export const references: ReadonlySet<unknown> = new Set(["REF", "_SerializedKey"])

/** Bounds that a Schema sets more tightly than a reader of files. */
export interface Bounds {
  readonly maxValues: number
  /** The most qubits of a gate whose width is given as a number. */
  readonly maxWidth: number
  /** The most operations that inverses and controls may make anew, which costs far more than reading a value. */
  readonly maxCopies: number
  /** Where a user raises the limits. */
  readonly setting: string
}

const fileBounds: Bounds = { maxValues: MAX_VALUES, maxWidth: Infinity, maxCopies: Infinity, setting: "FormatLimits" }

/** The state of one reading. The totals count a shared value at each use, though it is built only once. */
export class Document {
  readonly root: unknown
  readonly limits: FormatLimits
  readonly bounds: Bounds
  /** The fields and positions that lead to the place named by the error that ended the reading. */
  stepsToFault: ReadonlyArray<string | number> = []
  operations = 0
  values = 0
  copies = 0
  /** The multiplications that it takes to check the matrices read so far. A shared one is checked once. */
  arithmetic = 0
  /** The deepest bracket reached since the start of the shared value that is being read. */
  deepest = 0
  /** By the content of a definition, then by what it was read as. */
  readonly shared: Map<unknown, Map<unknown, Shared>> = new Map()
  readonly #interned = new Map<string, unknown>()
  #targets: Map<unknown, unknown> | undefined

  constructor(root: unknown, limits: FormatLimits, bounds: Bounds = fileBounds) {
    this.bounds = bounds
    this.root = root
    this.limits = limits
  }

  /** One object for each key, so that a long circuit holds each of its qubits and common gates once. */
  intern<A>(key: string, make: () => A): A {
    let value = this.#interned.get(key) as A | undefined
    if (value === undefined) {
      value = make()
      this.#interned.set(key, value)
    }
    return value
  }

  /** The content of the latest definition that ends before a reference. That rule leaves no room for a cycle. */
  target(reference: unknown): unknown {
    this.#targets ??= this.#link()
    return this.#targets.get(reference)
  }

  #link(): Map<unknown, unknown> {
    const targets = new Map<unknown, unknown>()
    const defined = new Map<unknown, unknown>()
    const visit = (value: object): void => {
      for (const child of Array.isArray(value) ? value : Object.values(value)) {
        if (typeof child === "object" && child !== null) visit(child)
      }
      const fields = value as Fields
      const content = definitions.get(fields.cirq_type)
      if (content !== undefined) defined.set(fields.key, fields[content])
      else if (references.has(fields.cirq_type)) targets.set(fields, defined.get(fields.key))
    }
    visit([this.root])
    return targets
  }
}
