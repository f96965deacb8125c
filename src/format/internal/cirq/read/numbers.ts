import * as Complex from "../../../../circuit/Complex.ts"
import * as Matrix from "../../../../circuit/Matrix.ts"
import * as Param from "../../../../circuit/Param.ts"
import { quoted } from "../../attempt.ts"
import { functionTypes } from "../names.ts"
import { kind, mapReaders, type Node, type Readers } from "./node.ts"

const finite = (node: Node): number =>
  Number.isFinite(node.number()) ? node.number() : node.expected("a finite number")

/** A table of readers with one entry for each key of a table of types. */
export const readersFor = <K extends string, A>(
  types: Readonly<Record<K, string>>,
  read: (key: K, node: Node) => A
): Readers<A> =>
  Object.fromEntries((Object.keys(types) as Array<K>).map((key) => [types[key], (node) => read(key, node)]))

/** The `args` of a SymPy object that takes exactly so many. */
export const operands = (node: Node, count: number): Array<Node> => {
  const args = node.field("args").list((item) => item)
  return args.length === count
    ? args
    : node.fail("Malformed", `${node.type} takes ${count} arguments, not ${args.length}.`)
}

const EULER_GAMMA = 0.5772156649015329

export const constantReaders: Readers<number> = {
  "sympy.Integer": (node) => finite(node.field("i")),
  "sympy.Float": (node) => finite(node.field("approx")),
  "sympy.Rational": (node) => Param.evaluate(Param.div(finite(node.field("p")), finite(node.field("q")))),
  "sympy.pi": () => Math.PI,
  "sympy.E": () => Math.E,
  "sympy.EulerGamma": () => EULER_GAMMA
}

const complexParts = (node: Node): Complex.Complex => ({
  re: finite(node.field("real")),
  im: finite(node.field("imag"))
})

export const paramReaders: Readers<Param.Param> = {
  ...constantReaders,
  ...readersFor(functionTypes, (name, node) => Param.call(name, param(operands(node, 1)[0]!))),
  "sympy.Symbol": (node) => Param.symbol(node.field("name").text()),
  "sympy.Add": (node) => Param.add(...node.field("args").list(param)),
  "sympy.Mul": (node) => Param.mul(...node.field("args").list(param)),
  "sympy.Pow": (node) => {
    const [base, exponent] = operands(node, 2).map(param)
    return Param.pow(base!, exponent!)
  },
  complex: (node) => {
    const { re, im } = complexParts(node)
    return im === 0 ? re : node.fail("Unsupported", "A parameter must be real, but this one has an imaginary part.")
  }
}

const paramKind = kind("a number or an expression", paramReaders)

export const param = (node: Node): Param.Param => (node.type === undefined ? finite(node) : node.as(paramKind))

const withoutSymbols = (value: Param.Param, node: Node): number =>
  typeof value === "number"
    ? value
    : node.fail("Unsupported", `Only a number will do here, not ${value}. Resolve it first.`)

export const real = (node: Node): number => withoutSymbols(param(node), node)

const complexKind = kind<Complex.Complex>("a complex number", {
  ...mapReaders(paramReaders, (value, node) => Complex.make(withoutSymbols(value, node))),
  complex: complexParts
})

export const complex = (node: Node): Complex.Complex =>
  node.type === undefined ? { re: finite(node), im: 0 } : node.as(complexKind)

// Checking that a matrix is unitary takes time in the cube of its size, which no limit on bytes keeps small.
const MAX_ARITHMETIC = 2048 ** 3

export const matrix = (node: Node): Matrix.Matrix => {
  const { values } = node.document
  node.document.arithmetic += node.list((row) => row).length ** 3
  if (node.document.arithmetic > MAX_ARITHMETIC) {
    node.failOver(
      MAX_ARITHMETIC,
      "The matrices add up to more than one of 11 qubits, or eight of 10. Decompose the largest."
    )
  }
  const rows = node.list((row) => row.list(complex))
  // A matrix is stored once however often its gate is used, so only its rows count towards the expansion.
  node.document.values = values + rows.length
  const uneven = rows.findIndex((row) => row.length !== rows.length)
  if (uneven >= 0)
    node.fail("Malformed", `A matrix must be square, but row ${uneven} does not have ${rows.length} entries.`)
  return Matrix.tabulate(rows.length, (row, column) => rows[row]![column]!)
}

const durationKind = kind<Param.Param>("a Duration", {
  Duration: (node) => {
    const [picos, nanos, micros, millis] = ["picos", "nanos", "micros", "millis"].map((unit) => node.optional(unit))
    if (!(picos || nanos || micros || millis)) node.field("picos").expected("a number")
    const amount = (given: Node | undefined): Param.Param => (given ? param(given) : 0)
    return Param.add(
      Param.div(amount(picos), 1e3),
      amount(nanos),
      Param.mul(amount(micros), 1e3),
      Param.mul(amount(millis), 1e6)
    )
  }
})

export const nanoseconds = (node: Node): Param.Param => node.as(durationKind)

const symbolKind = kind("the name of a symbol", { "sympy.Symbol": (node) => node.field("name").text() })

export const symbolName = (node: Node): string => (typeof node.value === "string" ? node.value : node.as(symbolKind))

// In a resolver, text stands for the symbol of that name.
const substitute = (node: Node): Param.Param => {
  if (typeof node.value === "boolean") return Number(node.value)
  return typeof node.value === "string" ? Param.symbol(node.value) : param(node)
}

const resolverKind = kind<Param.Substitutions>("a ParamResolver", {
  ParamResolver: (node) => Object.fromEntries(node.field("param_dict").pairs(symbolName, substitute))
})

export const substitutions = (node: Node): Param.Substitutions => node.as(resolverKind)

/** A resolver that gives every one of its symbols a number, perhaps by way of its other symbols, as in Cirq. */
export const point = (node: Node): Param.Values => {
  const given = substitutions(node)
  const values = new Map<string, number | undefined>()
  const valueOf = (name: string): number => {
    if (!Object.hasOwn(given, name)) return withoutSymbols(Param.symbol(name), node)
    const formula = given[name]!
    if (typeof formula === "number") return formula
    if (values.has(name)) {
      return (
        values.get(name) ??
        node.fail("Unsupported", `The value of ${quoted(name)} depends on itself. Give it a number.`)
      )
    }
    values.set(name, undefined)
    const value = Param.evaluate(
      formula,
      Object.fromEntries(Param.symbols(formula).map((each) => [each, valueOf(each)]))
    )
    values.set(name, value)
    return value
  }
  return Object.fromEntries(Object.keys(given).map((name) => [name, valueOf(name)]))
}
