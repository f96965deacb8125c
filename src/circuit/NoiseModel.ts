import * as Circuit from "./Circuit.ts"
import { checkCircuit } from "./Given.ts"
import { invalid } from "./internal/checks.ts"
import type { Gate } from "./internal/gate/kinds.ts"
import type * as Moment from "./Moment.ts"
import type { Operation } from "./Operation.ts"
import type { Qubit } from "./Qubit.ts"
import { declareReads, readsNone, readsOf } from "./Resolution.ts"
import * as Tag from "./Tag.ts"

/** A rule that adds noise to a circuit, moment by moment. */
export interface NoiseModel {
  /** The moments that take a moment's place. `qubits` are all of the circuit's, idle ones included. */
  readonly noisyMoment: (moment: Moment.Moment, qubits: ReadonlyArray<Qubit>) => ReadonlyArray<Moment.Moment>
  /** What `constant` made the model from. A file can hold only such a model, since any other is a function. */
  readonly constant?: { readonly channel: Gate; readonly before: boolean } | undefined
}

/** The noise that goes around a moment or an operation. */
export interface Surrounding {
  readonly before?: Circuit.Contents | undefined
  readonly after?: Circuit.Contents | undefined
}

const isVirtual = (operation: Operation): boolean => Tag.has(operation, "Virtual")

const virtualMoments = (noise: Circuit.Contents = []): ReadonlyArray<Moment.Moment> =>
  Circuit.of(noise).mapOperations((operation) => (isVirtual(operation) ? operation : operation.withTags(Tag.virtual)))
    .moments

/** What a rule of your own depends on. */
export interface RuleOptions {
  /**
   * Whether the rule looks at the values of gates' parameters, such as the length of a wait. By default it may, so a sweep
   * is resolved, given its noise and planned at each point. With false that is done once, and the rule sees the symbols.
   */
  readonly readsParameters?: boolean | undefined
}

/** Adds noise around each moment. What it adds is tagged virtual, and moments of virtual operations get no noise. */
export const perMoment = (
  noise: (moment: Moment.Moment, qubits: ReadonlyArray<Qubit>) => Surrounding,
  options?: RuleOptions
): NoiseModel => {
  const model: NoiseModel = {
    noisyMoment: (moment, qubits) => {
      if (moment.operations.length > 0 && moment.operations.every(isVirtual)) return [moment]
      const { before, after } = noise(moment, qubits)
      return [...virtualMoments(before), moment, ...virtualMoments(after)]
    }
  }
  return options?.readsParameters === false ? declareReads(model, readsNone) : model
}

/** Adds noise around each operation that is not itself noise. A circuit operation counts as one. */
export const perOperation = (noise: (operation: Operation) => Surrounding, options?: RuleOptions): NoiseModel =>
  perMoment((moment) => {
    const parts = moment.operations.filter((operation) => !isVirtual(operation)).map((operation) => noise(operation))
    return { before: parts.map((part) => part.before ?? []), after: parts.map((part) => part.after ?? []) }
  }, options)

/** Applies a one-qubit channel to every qubit after each moment, or with `before`, ahead of it. */
export const constant = (channel: Gate, options?: { readonly before?: boolean }): NoiseModel => {
  if (channel.shape.length !== 1) invalid(`Constant noise needs a one-qubit channel, not ${channel}.`)
  const before = options?.before ?? false
  const model = perMoment((_, qubits) => ({ [before ? "before" : "after"]: channel.onEach(qubits) }), {
    readsParameters: false
  })
  return { ...model, constant: { channel, before } }
}

/** Applies the models in turn. The noise of a later one lies closer to the moment. */
export const combine = (...models: ReadonlyArray<NoiseModel>): NoiseModel =>
  declareReads(
    {
      noisyMoment: (moment, qubits) =>
        models.reduce((moments, model) => moments.flatMap((each) => model.noisyMoment(each, qubits)), [moment])
    },
    (operation) => models.some((model) => readsOf(model)(operation))
  )

/** Adds no noise. */
export const none: NoiseModel = combine()

/** The circuit with a model's noise written into it. */
export const apply = (model: NoiseModel, circuit: Circuit.Circuit): Circuit.Circuit =>
  Circuit.fromMoments(
    checkCircuit(circuit).moments.flatMap((moment) => model.noisyMoment(moment, circuit.qubits))
  ).withTags(...circuit.tags)
