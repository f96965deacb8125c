// Questions about types, put to TypeScript's checker, that the comparison of two versions needs answered.
import { basename } from "node:path"
import {
  type Checker,
  type Symbol as Declared,
  ElementFlags,
  ModifierFlags,
  type Signature,
  SymbolFlags,
  type Type
} from "typescript/sync"

export const fileOf = (symbol: Declared | undefined): string => symbol?.declarations[0]?.path ?? ""

/** Whether something is declared by Effect, by Node or by the language, and so is the same in both versions. */
export const isForeign = (symbol: Declared | undefined): boolean => /\/node_modules\/|^bundled:/.test(fileOf(symbol))

const modifiersOf = (symbol: Declared | undefined): number =>
  (symbol?.declarations[0]?.resolve() as { modifierFlags?: number } | undefined)?.modifierFlags ?? 0

export const isOptional = (symbol: Declared): boolean => (symbol.flags & SymbolFlags.Optional) !== 0

/** The name of one of the package's own interfaces, classes or aliases, as `Module.Name`. An instance has none. */
export const nameOf = (type: Type): string | undefined => {
  const isDeclaration = type.isClassOrInterface()
  if (!isDeclaration && type.getAliasTypeArguments().length > 0) return undefined
  const symbol = isDeclaration ? type.getSymbol() : type.getAliasSymbol()
  return symbol && !isForeign(symbol) ? `${basename(fileOf(symbol), ".d.ts")}.${symbol.name}` : undefined
}

/** The members that users can reach, by name. The checker numbers symbol keys, and the number differs between versions. */
export const membersOf = (type: Type): Map<string, Declared> =>
  new Map(
    type
      .getProperties()
      .filter((member) => !member.name.includes("#private"))
      .filter((member) => isForeign(member) || (modifiersOf(member) & ModifierFlags.Private) === 0)
      .map((member) => [member.name.replace(/^__@(\w+)@\d+$/, "[$1]"), member])
  )

/** Whether a generic type consumes this parameter, as `Layer<in ROut>` does. */
export const isContravariant = (parameter: Type): boolean =>
  (modifiersOf(parameter.getSymbol()) & (ModifierFlags.In | ModifierFlags.Out)) === ModifierFlags.In

export const casesOf = (type: Type): ReadonlyArray<Type> => (type.isUnionType() ? type.getTypes() : [type])

/** Every question is a round trip to the compiler's process, so the common ones are asked once for each type. */
const remembered = <A>(ask: (checker: Checker, type: Type) => A): typeof ask => {
  const answers = new WeakMap<Type, A>()
  return (checker, type) => {
    if (!answers.has(type)) answers.set(type, ask(checker, type))
    return answers.get(type) as A
  }
}

/** The `_tag` that tells an object from the other cases of a union. */
export const tagOf = remembered((checker, type) => {
  const tag =
    type.isObjectType() || type.isIntersectionType() ? checker.getTypeOfPropertyOfType(type, "_tag") : undefined
  return tag?.isStringLiteralType() ? tag.value : undefined
})

export const labelOf = remembered((checker, type) => tagOf(checker, type) ?? checker.typeToString(type))

/** How many arguments a call needs and may have, and how many positions have a type of their own. */
export const arityOf = (checker: Checker, signature: Signature): { least: number; most: number; listed: number } => {
  const parameters = signature.getParameters()
  const fixed = signature.hasRestParameter ? parameters.slice(0, -1) : parameters
  const isRequired = (parameter: Declared) =>
    (parameter.valueDeclaration?.resolve() as { questionToken?: unknown } | undefined)?.questionToken === undefined
  const flags: Array<ElementFlags> = fixed.map((parameter) =>
    isRequired(parameter) ? ElementFlags.Required : ElementFlags.Optional
  )
  if (signature.hasRestParameter) {
    const rest = checker.getTypeOfSymbol(parameters.at(-1)!)
    flags.push(...(rest.isTupleType() ? rest.getTarget().elementFlags : [ElementFlags.Rest]))
  }
  return {
    least: flags.filter((flag) => flag === ElementFlags.Required).length,
    most: flags.some((flag) => flag & ElementFlags.Variable) ? Number.POSITIVE_INFINITY : flags.length,
    listed: flags.length
  }
}

/** The element type of an array or an iterable, and its rank: a lower rank can stand in for a higher one. */
export const sequenceOf = (checker: Checker, type: Type): { rank: number; element: Type } | undefined => {
  if (!type.isTypeReference() || !isForeign(type.getSymbol())) return undefined
  const rank = ["Array", "ReadonlyArray", "Iterable"].indexOf(type.getSymbol()!.name)
  return rank < 0 ? undefined : { rank, element: checker.getTypeArguments(type)[0]! }
}
