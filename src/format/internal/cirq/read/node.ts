import { InvalidValueError } from "../../../../circuit/InvalidValueError.ts"
import type { FormatError } from "../../../FormatError.ts"
import { located, quoted, refuse, refuseOver } from "../../attempt.ts"
import { literalText, maxBrackets } from "../json.ts"
import { type Document, definitions, isFields, references } from "./document.ts"

export type Reader<A> = (node: Node) => A

export type Readers<A> = Readonly<Record<string, Reader<A>>>

/** The objects that may stand in one place, such as where a gate is expected, by their `cirq_type`. */
export interface Kind<A> {
  readonly noun: string
  readonly readers: ReadonlyMap<string, Reader<A>>
  /** What to do about a type that is not among them. */
  readonly advice: string | undefined
}

export const kind = <A>(noun: string, readers: Readers<A>, advice?: string): Kind<A> => ({
  noun,
  advice,
  readers: new Map(Object.entries(readers))
})

/** The same readers, with a last step added to each. */
export const mapReaders = <A, B>(readers: Readers<A>, convert: (value: A, node: Node) => B): Readers<B> =>
  Object.fromEntries(Object.entries(readers).map(([type, read]) => [type, (node) => convert(read(node), node)]))

const describe = (value: unknown): string => {
  if (typeof value === "string") return `the text ${quoted(value)}`
  if (Array.isArray(value)) return "a list"
  if (!isFields(value)) return String(value)
  if (typeof value.cirq_type === "string") return `an object of the type ${quoted(value.cirq_type)}`
  return literalText(value)?.slice(0, 30) ?? 'an object with no "cirq_type"'
}

const MAX_PATH_STEPS = 60

/** A value at its place in a document. Each way of reading it fails with the path to that place. */
export class Node {
  readonly value: unknown
  readonly document: Document
  readonly parent: Node | undefined
  readonly #step: string | number
  readonly #depth: number

  constructor(value: unknown, document: Document, parent?: Node, step: string | number = "") {
    this.value = value
    this.document = document
    this.parent = parent
    this.#step = step
    this.#depth = parent === undefined ? 0 : parent.#depth + 1
  }

  /** This place, for an error. The document keeps its steps too, since a Schema's issue needs them apart. */
  #place(): { readonly path: string } {
    const steps: Array<string | number> = []
    for (let node: Node = this; node.parent !== undefined; node = node.parent) steps.push(node.#step)
    this.document.stepsToFault = steps.reverse()
    const shown = steps.map((step) =>
      typeof step === "number" ? `[${step}]` : /^[a-z_]\w{0,59}$/i.test(step) ? `.${step}` : `[${quoted(step)}]`
    )
    if (shown.length > MAX_PATH_STEPS) shown.splice(MAX_PATH_STEPS / 2, shown.length - MAX_PATH_STEPS, "…")
    return { path: `$${shown.join("")}` }
  }

  /** The `cirq_type` of an object that has one. */
  get type(): string | undefined {
    return isFields(this.value) && typeof this.value.cirq_type === "string" ? this.value.cirq_type : undefined
  }

  fail(reason: FormatError["reason"]["_tag"], detail: string): never {
    return refuse(reason, detail, this.#place())
  }

  failOver(limit: number, detail: string): never {
    return refuseOver(limit, detail, this.#place())
  }

  expected(noun: string): never {
    if (this.value !== undefined || this.parent === undefined) {
      return this.fail("Malformed", `Expected ${noun}, but found ${describe(this.value)}.`)
    }
    const owner = this.parent.type === undefined ? "This object" : `This ${this.parent.type}`
    return this.parent.fail("Malformed", `${owner} lacks the field "${this.#step}", which must be ${noun}.`)
  }

  /** Counts values that the document describes without spelling them out. */
  countValues(count: number): void {
    if (count > 0) this.document.values += count
    const { maxValues } = this.document.bounds
    if (this.document.values > maxValues) this.failOver(maxValues, `The document expands to over ${maxValues} values.`)
  }

  countOperations(count: number): void {
    const { document } = this
    if (count > 0) document.operations += count
    if (document.operations > document.limits.maxOperations) {
      const detail = `The document expands to over ${document.limits.maxOperations} operations.`
      this.failOver(
        document.limits.maxOperations,
        `${detail} Write repeats as the repetitions of a CircuitOperation, or raise ${document.bounds.setting}.`
      )
    }
  }

  field(name: string): Node {
    if (!isFields(this.value)) return this.expected("an object")
    return new Node(this.value[name], this.document, this, name)
  }

  /** A field, unless it is absent or null. */
  optional(name: string): Node | undefined {
    return isFields(this.value) && (this.value[name] ?? null) === null ? undefined : this.field(name)
  }

  entries<A>(read: Reader<A>, except: ReadonlyArray<string> = []): Array<[string, A]> {
    if (!isFields(this.value)) return this.expected("an object")
    const names = Object.keys(this.value).filter((name) => !except.includes(name))
    this.countValues(names.length)
    return names.map((name) => [name, read(this.field(name))])
  }

  list<A>(read: Reader<A>): Array<A> {
    if (!Array.isArray(this.value)) return this.expected("a list")
    this.countValues(this.value.length)
    return this.value.map((item, at) => read(new Node(item, this.document, this, at)))
  }

  /** A list of lists of two, which is how Cirq writes a mapping whose keys are not text. */
  pairs<A, B>(first: Reader<A>, second: Reader<B>): Array<[A, B]> {
    return this.list((pair) => {
      const [a, b, ...rest] = pair.list((item) => item)
      return a && b && rest.length === 0 ? [first(a), second(b)] : pair.expected("a list of two items")
    })
  }

  text(): string {
    return typeof this.value === "string" ? this.value : this.expected("text")
  }

  number(): number {
    return typeof this.value === "number" ? this.value : Number(literalText(this.value) ?? this.expected("a number"))
  }

  /** A whole number. Python takes true and false for 1 and 0, and Cirq writes them as it got them. */
  integer(): number {
    const { value } = this
    const whole = Number(typeof value === "number" || typeof value === "boolean" ? value : literalText(value))
    return Number.isSafeInteger(whole) ? whole : this.expected("a whole number")
  }

  /** A number of qubits, which is checked before anything that wide is built. */
  width(): number {
    const [count, { maxWidth, setting }] = [this.integer(), this.document.bounds]
    if (count > maxWidth)
      this.failOver(maxWidth, `${count} qubits are over the limit of ${maxWidth}. Raise ${setting}.`)
    return count
  }

  bigint(): bigint {
    const digits = literalText(this.value)
    return BigInt(digits !== undefined && /\d/.test(digits) ? digits : this.integer())
  }

  flag(): boolean {
    const { value } = this
    return typeof value === "boolean" || value === 0 || value === 1 ? Boolean(value) : this.expected("true or false")
  }

  /** Reads an object by its `cirq_type`, following shared values. */
  as<A>(kind: Kind<A>): A {
    const type = this.type ?? this.expected(kind.noun)
    const read = kind.readers.get(type)
    if (read === undefined) return this.#indirect(type, kind)
    this.countValues(1)
    this.#reach(0)
    try {
      return read(this)
    } catch (thrown) {
      throw thrown instanceof InvalidValueError ? located(thrown, this.#place()) : thrown
    }
  }

  /** The document itself, without the table of shared values in which older versions wrap it. */
  unwrapped(): Node {
    if (this.type !== "_ContextualSerialization") return this
    const table = this.field("object_dag")
    return table.list((item) => item).at(-1) ?? table.expected("a list that is not empty")
  }

  #reach(height: number): void {
    const { document } = this
    document.deepest = Math.max(document.deepest, this.#depth + height)
    if (document.deepest > maxBrackets(document.limits)) {
      this.failOver(
        maxBrackets(document.limits),
        `Shared values nest more than ${maxBrackets(document.limits)} brackets deep.`
      )
    }
  }

  #indirect<A>(type: string, kind: Kind<A>): A {
    const content = definitions.get(type)
    if (content !== undefined) return this.field(content).#once(kind)
    if (references.has(type)) {
      const target = this.document.target(this.value)
      if (target === undefined) this.fail("Malformed", "No shared value with this key is defined before this point.")
      return new Node(target, this.document, this, "val").#once(kind)
    }
    const detail = `Expected ${kind.noun}, but ${quoted(type)} is not one that we can read.`
    return this.fail("Unsupported", kind.advice ? `${detail} ${kind.advice}` : detail)
  }

  #once<A>(kind: Kind<A>): A {
    const { document } = this
    const known = document.shared.get(this.value)?.get(kind)
    if (known !== undefined) {
      this.countOperations(known.operations)
      this.countValues(known.values)
      this.#reach(known.height)
      return known.value as A
    }
    const { operations, values, deepest } = document
    document.deepest = 0
    this.#reach(0)
    const value = this.as(kind)
    const size = { operations: document.operations - operations, values: document.values - values }
    const readings = document.shared.get(this.value) ?? new Map()
    document.shared.set(this.value, readings.set(kind, { value, ...size, height: document.deepest - this.#depth }))
    document.deepest = Math.max(deepest, document.deepest)
    return value
  }
}
