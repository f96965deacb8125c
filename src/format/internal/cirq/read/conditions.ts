import * as Condition from "../../../../circuit/Condition.ts"
import * as Formula from "../../../../circuit/Formula.ts"
import { operatorTypes } from "../names.ts"
import { kind, mapReaders, type Node, type Readers } from "./node.ts"
import { constantReaders, operands, readersFor, symbolName } from "./numbers.ts"

export const keyReaders: Readers<string> = {
  MeasurementKey: (node) => [...node.field("path").list((part) => part.text()), node.field("name").text()].join(":")
}

const keyKind = kind("a measurement key", keyReaders)

export const measurementKey = (node: Node): string => (typeof node.value === "string" ? node.value : node.as(keyKind))

const baseKind = kind("an indexed key", { "sympy.IndexedBase": (node) => symbolName(operands(node, 1)[0]!) })

const formulaKind = kind<Formula.Formula>("a formula", {
  ...mapReaders(constantReaders, (value) => Formula.from(value)),
  ...readersFor(operatorTypes, (operator, node) => Formula.apply(operator, ...node.field("args").list(formula))),
  "sympy.Integer": (node) => Formula.from(node.field("i").bigint()),
  "sympy.Symbol": (node) => Formula.from(symbolName(node)),
  "sympy.Indexed": (node) => {
    const [base, index] = operands(node, 2)
    const position = formula(index!)
    if (position._tag !== "Constant") return index!.fail("Unsupported", "The position of a digit must be a number.")
    return Formula.digit(base!.as(baseKind), Number(position.value))
  }
})

// A condition is evaluated in every shot, and shared values could make it far larger than its file.
const MAX_FORMULA_VALUES = 200_000

const formula = (node: Node): Formula.Formula =>
  typeof node.value === "number" || typeof node.value === "boolean" ? Formula.from(node.value) : node.as(formulaKind)

const indexOf = (node: Node): number => node.optional("index")?.integer() ?? -1

export const conditionReaders: Readers<Condition.Condition> = {
  KeyCondition: (node) => Condition.key(measurementKey(node.field("key")), { index: indexOf(node) }),
  BitMaskKeyCondition: (node) =>
    Condition.bitMask(measurementKey(node.field("key")), {
      index: indexOf(node),
      target: node.optional("target_value")?.bigint() ?? 0,
      equal: node.optional("equal_target")?.flag() ?? false,
      mask: node.optional("bitmask")?.bigint()
    }),
  SympyCondition: (node) => {
    const before = node.document.values
    const condition = Condition.from(formula(node.field("expr")))
    return node.document.values - before <= MAX_FORMULA_VALUES
      ? condition
      : node.failOver(MAX_FORMULA_VALUES, `A condition may expand to at most ${MAX_FORMULA_VALUES} values.`)
  }
}

const conditionKind = kind("a condition", {
  ...conditionReaders,
  ...mapReaders(keyReaders, (key) => Condition.key(key))
})

export const condition = (node: Node): Condition.Condition =>
  typeof node.value === "string" ? Condition.key(node.value) : node.as(conditionKind)
