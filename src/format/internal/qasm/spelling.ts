import * as Param from "../../../circuit/Param.ts"
import { functions } from "./evaluator/functions.ts"
import { constants } from "./evaluator/values.ts"
import { builtInGates, standardGates } from "./library.ts"
import { keywords, type Version } from "./syntax.ts"

const otherWords = [
  "measure",
  "mod",
  "popcount",
  "rotl",
  "rotr",
  "sizeof",
  "real",
  "imag",
  "im",
  "dt",
  "ns",
  "us",
  "ms"
]

const reserved: ReadonlySet<string> = new Set([
  ...keywords[3],
  ...constants.keys(),
  ...functions.keys(),
  ...builtInGates.keys(),
  ...standardGates.keys(),
  ...otherWords
])

const identifiers: Record<Version, RegExp> = { 2: /^[a-z]\w*$/, 3: /^[A-Za-z_α-ωΑ-ΡΣ-Ω][\wα-ωΑ-ΡΣ-Ω]*$/ }

/** Hands out identifiers that are valid and distinct, each as near as possible to the name that is asked for. */
export const makeNamer = (version: Version): ((wanted: string) => string) => {
  const taken = new Set(reserved)
  const attempts = new Map<string, number>()
  const pattern = identifiers[version]
  return (wanted) => {
    const plain = pattern.test(wanted) ? wanted : wanted.replace(/\W+/g, "_")
    const stem = pattern.test(plain) ? plain : `m_${plain}`
    let name = stem
    while (taken.has(name)) {
      attempts.set(stem, (attempts.get(stem) ?? 0) + 1)
      name = `${stem}_${attempts.get(stem)}`
    }
    taken.add(name)
    return name
  }
}

/** Any text as a JSON string in ASCII, which can end neither a comment nor a line. */
export const literal = (text: string): string =>
  JSON.stringify(text).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`)

/** The shortest text that reads back as the same number. Version 2 wants a point before an exponent. */
export const real = (value: number): string => String(value).replace(/^(-?\d+)e/, "$1.0e")

const functionNames: Partial<Record<Param.FunctionName, string>> = { asin: "arcsin", acos: "arccos", atan: "arctan" }

/** A parameter as an expression, in which `identifier` spells each symbol. */
export const expression = (param: Param.Param, identifier: (symbol: string) => string): string => {
  const text = (part: Param.Param): string => expression(part, identifier)
  const atom = (part: Param.Param): string =>
    (typeof part === "number" ? part < 0 : part._tag !== "Symbol" && part._tag !== "Call")
      ? `(${text(part)})`
      : text(part)
  if (typeof param === "number") return real(param)
  switch (param._tag) {
    case "Symbol":
      return identifier(param.name)
    case "Add":
      return param.operands.map(text).join(" + ")
    case "Mul":
      return param.operands.map((factor) => (typeof factor === "number" ? real(factor) : atom(factor))).join("*")
    case "Pow": {
      const [base, exponent] = param.operands
      return exponent === -1 ? `1.0/${atom(base)}` : `${atom(base)}**${atom(exponent)}`
    }
    case "Call":
      return `${functionNames[param.name] ?? param.name}(${text(param.operands[0])})`
  }
}

/** An angle in half turns as an expression in radians. */
export const angle = (halfTurns: Param.Param, identifier: (symbol: string) => string): string => {
  if (typeof halfTurns !== "number") return expression(Param.mul(Math.PI, halfTurns), identifier)
  if (halfTurns === 0) return "0"
  const parts = 1 / Math.abs(halfTurns)
  if (!Number.isInteger(parts) || parts > 4096) return `pi*${real(halfTurns)}`
  return `${halfTurns < 0 ? "-" : ""}pi${parts === 1 ? "" : `/${parts}`}`
}
