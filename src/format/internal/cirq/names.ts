import type * as Formula from "../../../circuit/Formula.ts"
import type * as Gate from "../../../circuit/Gate.ts"
import type * as Param from "../../../circuit/Param.ts"

/** Cirq's class for each family of gates. */
export const familyTypes: Readonly<Record<Gate.Family, string>> = {
  X: "XPowGate",
  Y: "YPowGate",
  Z: "ZPowGate",
  H: "HPowGate",
  CZ: "CZPowGate",
  CX: "CXPowGate",
  SWAP: "SwapPowGate",
  ISWAP: "ISwapPowGate",
  XX: "XXPowGate",
  YY: "YYPowGate",
  ZZ: "ZZPowGate",
  CCZ: "CCZPowGate",
  CCX: "CCXPowGate"
}

/** The class of each kind of gate that holds other gates. */
export const wrapperTypes = {
  Composite: "effect_quantum.CompositeGate",
  Controlled: "ControlledGate",
  Random: "RandomGateChannel"
} as const

/** Cirq's classes that are read as a kind whose own class they do not extend. */
export const unrelatedTypes: ReadonlySet<string> = new Set([
  wrapperTypes.Controlled,
  wrapperTypes.Random,
  "CYPowGate",
  "CCYPowGate",
  "TwoQubitDiagonalGate",
  "ThreeQubitDiagonalGate",
  "CliffordGate",
  "SingleQubitCliffordGate",
  "StatePreparationChannel",
  "_InverseCompositeGate"
])

export const operatorTypes: Readonly<Record<Formula.Operator, string>> = {
  "==": "sympy.Equality",
  "!=": "sympy.Unequality",
  "<": "sympy.StrictLessThan",
  "<=": "sympy.LessThan",
  ">": "sympy.StrictGreaterThan",
  ">=": "sympy.GreaterThan",
  and: "sympy.And",
  or: "sympy.Or",
  xor: "sympy.Xor",
  not: "sympy.Not",
  "+": "sympy.Add",
  "*": "sympy.Mul",
  "**": "sympy.Pow"
}

/** Cirq can neither write nor read a call, so these types are ours. */
export const functionTypes: Readonly<Record<Param.FunctionName, string>> = {
  sin: "effect_quantum.Sin",
  cos: "effect_quantum.Cos",
  tan: "effect_quantum.Tan",
  asin: "effect_quantum.Asin",
  acos: "effect_quantum.Acos",
  atan: "effect_quantum.Atan",
  exp: "effect_quantum.Exp",
  log: "effect_quantum.Log"
}

/** The tags that have no fields. Each one's class is its name followed by "Tag". */
export const plainTags = ["Virtual", "PhysicalZ", "FSimViaModel", "TwoPulseFSim", "CompressDuration"] as const

/** Cirq's classes that are used as tags but mean nothing here. They are carried as internal tags of this package. */
export const carriedTags: { readonly package: string; readonly types: ReadonlyArray<string> } = {
  package: "cirq",
  types: ["RoutingSwapTag", "Duration"]
}

/** A tag that is any other JSON value is carried as this internal tag, with the value's text as its argument `json`. */
export const jsonTag = { package: "effect_quantum", name: "Json" } as const

/** The letter for each number in a dense Pauli string. */
export const PAULI_LETTERS = "IXYZ"

/** Tags the circuit that stands for a product of operations in a sum of them. */
export const PRODUCT_TAG = "Product"

/** The field of a gate operation, in a payload, for the class that its gate had in the file that it was read from. */
export const ORIGIN_FIELD = "effect_quantum.origin"
