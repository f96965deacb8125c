import * as Param from "../../../../circuit/Param.ts"
import { plural, quoted, refuse } from "../../attempt.ts"
import * as Bits from "../bits.ts"
import { bitOf, type Cell } from "../builder.ts"
import type { Scope } from "../scope.ts"
import { type Chain, type Expression, partsOf, type Reference } from "../syntax.ts"
import { cast } from "./casts.ts"
import * as Complex from "./complex.ts"
import * as Durations from "./durations.ts"
import { functions } from "./functions.ts"
import { indexed, isSelection, literal, subscriptsOf } from "./indexing.ts"
import { comparesBareComplement, withTypedMasks } from "./masks.ts"
import * as Operators from "./operators.ts"
import type { Value } from "./values.ts"
import * as Values from "./values.ts"
import { read, type Slot } from "./variables.ts"
import * as Wholes from "./wholes.ts"

const isMeasured = (value: Value): boolean => Values.isInteger(value) && typeof value.whole !== "bigint"

/** Charges for the size of a value, so that no expression can grow faster than the budget allows. */
export const charged = (scope: Scope, value: Value): Value => {
  if (typeof value === "number") return value
  let steps = "operands" in value ? value.operands.length : value._tag === "Duration" ? value.terms.size : 0
  if (value._tag === "Integer") {
    const { whole } = value
    if (typeof whole !== "bigint") steps = whole.bits.reduce((sum, bit) => sum + Bits.size(bit), Bits.size(whole.sign))
    else if (BigInt.asIntN(64, whole) !== whole) steps = Wholes.lengthOf(whole) / 16
  }
  scope.shared.budget.spend(0, steps)
  return value
}

export const valueOfBits = (items: ReadonlyArray<Cell | Slot>): Value =>
  Values.ofBits(items.map((item) => ("key" in item ? bitOf(item) : Values.toTruth(read(item)))))

const valueOf = (scope: Scope, reference: Reference): Value => {
  const { name, index } = reference
  const binding = scope.lookUp(name)
  const narrowed = (value: Value, subscripts = subscriptsOf(reference)): Value =>
    subscripts.reduce((each, subscript) => indexed(scope, each, subscript, name), value)
  switch (binding.kind) {
    case "value":
      return index === null ? binding.get() : narrowed(binding.get())
    case "variable":
      return narrowed(read(binding.slot))
    case "array":
      return narrowed(binding.view)
    case "subroutine":
      return refuse("Malformed", `${quoted(name)} is a subroutine. Call it with brackets.`)
    default: {
      if (binding.kind === "qubit" || index === null || index.kind === "Indices" || isSelection(index)) {
        return valueOfBits(scope.bits(reference).items)
      }
      // One bit of a wide register is read without the others, unless it takes a measurement to tell which.
      const position = Values.toInteger(scope.evaluate(index))
      if (typeof position.whole === "bigint") {
        return valueOfBits(scope.bits({ ...reference, index: literal(position.whole) }).items)
      }
      const inner = scope.inner()
      inner.declare("#index", { kind: "value", get: () => position })
      const all = charged(scope, valueOfBits(binding.items))
      return narrowed(
        indexed(inner, all, { kind: "Reference", name: "#index", index: null }, name),
        reference.further ?? []
      )
    }
  }
}

/** Qiskit writes a real division of integers just as the specification writes one that truncates. */
const divideInAngle = (scope: Scope, a: Value, b: Value): Value => {
  const { machine, context } = scope.shared
  if (context.dialect === "qiskit") return Param.div(Values.toParam(a), Values.toParam(b))
  const quotient = Operators.binary(machine, "/", a, b)
  const isKnown = Values.isInteger(quotient) && !isMeasured(a) && !isMeasured(b)
  if (isKnown && context.dialect === undefined && Values.toTruth(Operators.binary(machine, "%", a, b))) {
    machine.warn(
      "A division of integers in a gate's argument drops its remainder, as the specification says, where Qiskit means " +
        'real division. Write one side as a float, or choose the dialect "qiskit" or "spec".'
    )
  }
  return quotient
}

const realOperators: ReadonlySet<string> = new Set(["+", "-", "*", "/", "**"])

const combine = (scope: Scope, operator: string, a: Value, b: Value, isAngle: boolean): Value => {
  const { version, machine } = scope.shared
  if (version === 2 && realOperators.has(operator)) {
    return Operators.onFloats(operator, Values.toParam(a), Values.toParam(b))
  }
  const isDivision = isAngle && operator === "/" && Values.hasWholeType(a) && Values.hasWholeType(b)
  return charged(scope, isDivision ? divideInAngle(scope, a, b) : Operators.binary(machine, operator, a, b))
}

const callsSubroutine = (scope: Scope, expression: Expression): boolean =>
  partsOf(expression).some((part) => part.kind === "Call" && scope.find(part.name)?.kind === "subroutine")

/** An operand of `&&` or `||` is evaluated only in the shots that the earlier ones leave undecided. */
const logical = (scope: Scope, { operands, operators }: Chain): Value => {
  const isOr = operators[0] === "||"
  const tests: Array<Bits.Bit> = []
  const joined = (): Bits.Bit => (isOr ? Bits.any : Bits.all)(tests)
  for (const operand of operands) {
    const test = (): void => void tests.push(Values.toTruth(scope.evaluate(operand)))
    if (tests.length > 0 && callsSubroutine(scope, operand))
      scope.shared.when(isOr ? Bits.not(joined()) : joined(), test)
    else test()
    if (tests.at(-1) === isOr) break
  }
  return Values.ofTruth(joined())
}

const chain = (scope: Scope, expression: Chain, isAngle: boolean): Value => {
  const { operands, operators } = expression
  const { budget, machine, context } = scope.shared
  const checkLength = (values: ReadonlyArray<Value>): void => {
    if (operands.length <= budget.limits.maxNesting || !values.some(isMeasured)) return
    refuse("TooLarge", `A condition joins over ${budget.limits.maxNesting} terms. Split it, or raise FormatLimits.`)
  }
  if (operators[0] === "&&" || operators[0] === "||") return charged(scope, logical(scope, expression))
  const values = operands.map((operand, at) => (operators[at - 1] === "in" ? 0 : evaluate(scope, operand, isAngle)))
  checkLength(values)
  // Adding many symbolic terms one at a time would copy the sum for each of them.
  if (values.length > 8 && (operators[0] === "+" || operators[0] === "-") && values.some(Param.isExpression)) {
    const terms = values.map(Values.toParam).map((term, at) => (operators[at - 1] === "-" ? Param.neg(term) : term))
    const sum = Param.add(...terms)
    return charged(scope, values.every(Values.hasWholeType) ? Values.markWhole(sum) : sum)
  }
  if (context.dialect !== "spec" && comparesBareComplement(expression, values)) {
    machine.warn(
      "The complement of a literal is negative, as the specification says, where Qiskit means one of a width that its " +
        "text does not show. State the width, as in ~uint[3](4)."
    )
  }
  return withTypedMasks(expression, values).reduce((a, b, at) => {
    const operand = operands[at]!
    if (operators[at - 1] !== "in" || operand.kind !== "List") return combine(scope, operators[at - 1]!, a, b, isAngle)
    const matches = operand.operands.map((item) => Operators.equal(machine, charged(scope, a), scope.evaluate(item)))
    return Values.ofTruth(Bits.any(matches))
  })
}

/** Calls a subroutine or a built-in function. Only a subroutine can give nothing. */
export const call = (
  scope: Scope,
  name: string,
  args: ReadonlyArray<Expression>,
  isAngle = false
): Value | undefined => {
  const binding = scope.find(name)
  if (binding?.kind === "subroutine") return binding.call(args, scope)
  const { counts, apply } =
    functions.get(name) ??
    refuse("Unsupported", `The function ${quoted(name)} is not known. Define it with "def" before its first use.`)
  if (!counts.includes(args.length)) {
    refuse("Malformed", `${name} takes ${plural(counts[0]!, "argument")}, not ${args.length}.`)
  }
  const [first, second] = args.map((arg) => evaluate(scope, arg, isAngle))
  return charged(scope, apply(scope.shared.machine, first!, second))
}

/** `isAngle` tells that the expression is a gate's argument, where dialects differ on the division of integers. */
export const evaluate = (scope: Scope, expression: Expression, isAngle: boolean): Value => {
  const { budget, machine } = scope.shared
  budget.spend(0, 1)
  switch (expression.kind) {
    case "Number":
      return typeof expression.value === "bigint" ? charged(scope, Values.integer(expression.value)) : expression.value
    case "Imaginary":
      return refuse("Unsupported", "A complex number cannot be used here. Only real numbers can.")
    case "Complex":
      return Complex.make(0, expression.im)
    case "BitString":
      budget.spend(0, expression.digits.length)
      return Values.ofBits(Bits.fromDigits(expression.digits))
    case "Duration":
      return Durations.ofUnit(expression.amount, expression.unit)
    case "DurationOf":
      scope.shared.check(expression.body, scope)
      return Durations.ofDevice(expression.text)
    case "Reference":
      return charged(scope, valueOf(scope, expression))
    case "Indexed":
      return expression.subscripts.reduce(
        (value, subscript) => charged(scope, indexed(scope, value, subscript, "the value")),
        scope.evaluate(expression.operands[0])
      )
    case "Unary":
      return charged(
        scope,
        Operators.unary(machine, expression.operator, evaluate(scope, expression.operands[0], isAngle))
      )
    case "Chain":
      return chain(scope, expression, isAngle)
    case "Cast": {
      const type = scope.type(expression.type)
      const isReal = type.name === "float" || type.name === "angle"
      return charged(scope, cast(machine, evaluate(scope, expression.operands[0], isAngle && isReal), type))
    }
    case "Call":
      return (
        call(scope, expression.name, expression.operands, isAngle) ??
        refuse("Malformed", `The subroutine ${quoted(expression.name)} returns nothing, so it has no value to use.`)
      )
    case "List":
      return refuse("Malformed", "A list in braces can only be assigned to an array.")
    case "Joined": {
      // As in an alias, the first part has the lowest bits.
      const parts = expression.operands.map((part) => Values.toInteger(scope.evaluate(part)))
      for (const { type } of parts) budget.spend(0, Values.widthOf(type))
      return Values.ofBits(parts.flatMap(Values.bitsOf))
    }
  }
}
