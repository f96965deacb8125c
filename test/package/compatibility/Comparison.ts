// Compares the types of two versions of the package. Assignability will not do: it allows an optional member to be
// deleted, and it refuses a new error reason or a new method of a circuit.
import { type Checker, type Signature, type Type, TypeFlags, type TypeReference } from "typescript/sync"
import {
  arityOf,
  casesOf,
  fileOf,
  isContravariant,
  isForeign,
  isOptional,
  labelOf,
  membersOf,
  nameOf,
  sequenceOf,
  tagOf
} from "./reader.ts"

/**
 * Who makes the values of a type: users make an `input` and the package makes an `output`. Of a type that is only
 * `exported`, neither is known, so it is held to losing nothing.
 */
export type Role = "input" | "output" | "exported"

const opposite = (role: Role): Role => (role === "input" ? "output" : role === "output" ? "input" : role)

/**
 * Users pass these in, but get them only from the package, so they may gain required members. The same goes for every
 * service and every `Equal` or `Pipeable` value, which need not be listed.
 */
const MADE_BY_THE_PACKAGE = new Set([
  "Calibration.Calibration",
  "DensityMatrix.DensityMatrix",
  "Device.Device",
  "StateVector.StateVector"
])

/** A place in the API: its path for messages, and what may happen to a union there. */
interface Place {
  readonly path: string
  readonly role: Role
  /** An output may gain literals and tagged cases. The error type of an effect may not: users write it out. */
  readonly isOpen?: boolean
  /** The services that an effect needs may become fewer. */
  readonly isRequirement?: boolean
}

type Breaks = ReadonlyArray<string>

const fewest = (trials: ReadonlyArray<Breaks>): Breaks | undefined => trials.toSorted((a, b) => a.length - b.length)[0]

export class Comparison {
  readonly #checker: Checker
  readonly #results = new Map<string, Breaks>()
  /** Named types wait here, so that a break is reported once, under the type's own name. */
  readonly #named = new Map<string, () => Breaks>()
  readonly #typeParameters = new Set<string>()

  constructor(checker: Checker) {
    this.#checker = checker
  }

  /** The breaks in the named types that `types` has met. Comparing one may add more to the map. */
  ofNamedTypes(): Breaks {
    const breaks: Array<string> = []
    for (const compare of this.#named.values()) breaks.push(...compare())
    return breaks
  }

  types(was: Type, is: Type, place: Place): Breaks {
    if (was.isErrorType() || is.isErrorType()) return [`${place.path} has a type that does not resolve`]
    if (was.id === is.id) return []
    this.#pair(was.getAliasTypeArguments(), is.getAliasTypeArguments())
    if (was.isClassOrInterface() && is.isClassOrInterface()) this.#pair(was.getTypeParameters(), is.getTypeParameters())
    const name = nameOf(was)
    const role = place.role === "input" && this.#isMadeByThePackage(was, name) ? "output" : place.role
    if (name !== undefined && name === nameOf(is)) {
      const key = `${role} ${name} ${was.id} ${is.id}`
      if (!this.#named.has(key)) this.#named.set(key, () => this.#shapes(was, is, { path: name, role, isOpen: true }))
      return []
    }
    const key = [was.id, is.id, role, place.isOpen, place.isRequirement].join()
    if (!this.#results.has(key)) {
      // A type that contains itself is taken to be sound where it recurs.
      this.#results.set(key, [])
      this.#results.set(key, this.#shapes(was, is, { ...place, role }))
    }
    return this.#results.get(key)!
  }

  /** Type parameters correspond by position, whatever their names. */
  #pair(before: ReadonlyArray<Type>, after: ReadonlyArray<Type>): void {
    for (const [at, old] of before.entries()) this.#typeParameters.add(`${old.id} ${after[at]?.id}`)
  }

  #isMadeByThePackage(type: Type, name: string | undefined): boolean {
    if (MADE_BY_THE_PACKAGE.has(name ?? "")) return true
    if (type.isUnionType() || (type.isTypeReference() && isForeign(type.getSymbol()))) return false
    return type.getProperties().some((member) => /effect\/dist\/(Equal|Pipeable|Context)\.d\.ts$/i.test(fileOf(member)))
  }

  #changed(was: Type, is: Type, { path }: Place): Breaks {
    return [`${path} was ${this.#checker.typeToString(was)} and is ${this.#checker.typeToString(is)}`]
  }

  #shapes(was: Type, is: Type, place: Place): Breaks {
    if (was.isUnionType() || is.isUnionType() || (was.flags | is.flags) & TypeFlags.Never)
      return this.#unions(was, is, place)
    if (was.isTypeParameter() && is.isTypeParameter()) {
      const isSame = this.#typeParameters.has(`${was.id} ${is.id}`) || was.getSymbol()?.name === is.getSymbol()?.name
      return isSame ? [] : this.#changed(was, is, place)
    }
    const [before, after] = [this.#operands(was), this.#operands(is)]
    if (before && after && was.flags === is.flags && before.length === after.length) {
      return before.flatMap((operand, at) => this.types(operand, after[at]!, place))
    }
    const isObject = (type: Type) => type.isObjectType() || type.isIntersectionType()
    if (before || after || !isObject(was) || !isObject(is)) return this.#assignable(was, is, place)
    const [from, to] = [sequenceOf(this.#checker, was), sequenceOf(this.#checker, is)]
    if (from && to) {
      const narrows = place.role === "input" ? to.rank < from.rank : place.role === "output" && to.rank > from.rank
      const elements = { path: `${place.path}[]`, role: place.role, isOpen: place.isOpen === true }
      return narrows ? this.#changed(was, is, place) : this.types(from.element, to.element, elements)
    }
    if (was.isTypeReference() && (isForeign(was.getSymbol()) || was.isTupleType()))
      return this.#generics(was, is, place)
    return this.#objects(was, is, place)
  }

  #assignable(was: Type, is: Type, place: Place): Breaks {
    const widens = place.role !== "output" && this.#checker.isTypeAssignableTo(was, is)
    const narrows = place.role !== "input" && this.#checker.isTypeAssignableTo(is, was)
    return widens || narrows ? [] : this.#changed(was, is, place)
  }

  /** The parts of a type that cannot be worked out until its type parameters are known. */
  #operands(type: Type): ReadonlyArray<Type> | undefined {
    if (type.isConditionalType())
      return [type.getCheckType(), type.getExtendsType(), type.getTrueType(), type.getFalseType()]
    if (type.isIndexedAccessType()) return [type.getObjectType(), type.getIndexType()]
    if (type.isIndexType()) return [type.getTarget()]
    if (type.isSubstitutionType()) return [type.getBaseType()]
    if (type.isIntersectionType() && !type.getTypes().every((part) => part.isObjectType())) return type.getTypes()
    if (type.isMappedType() && type.getConstraintType().flags & TypeFlags.Instantiable) {
      return [type.getConstraintType(), type.getTemplateType()]
    }
    return undefined
  }

  #unions(was: Type, is: Type, place: Place): Breaks {
    const cases = (type: Type) => casesOf(type).filter(({ flags }) => (flags & TypeFlags.Never) === 0)
    const label = (type: Type) => labelOf(this.#checker, type)
    const [before, after] = [cases(was), cases(is)]
    const matched = new Set<Type>()
    const lost = before.flatMap((old) => {
      const tag = tagOf(this.#checker, old)
      const path = tag === undefined ? place.path : `${place.path}<${tag}>`
      const namesakes = after.filter((each) => label(each) === label(old))
      const others =
        tag === undefined ? after.filter((each) => !before.some((kept) => label(kept) === label(each))) : []
      const trials = (namesakes.length > 0 ? namesakes : others).map((each) => ({
        each,
        breaks: this.types(old, each, { ...place, path })
      }))
      const fitting = trials.filter(({ breaks }) => breaks.length === 0)
      for (const { each } of fitting.length > 0 ? fitting : trials) matched.add(each)
      if (fitting.length > 0) return []
      const mayGo = place.isRequirement || (place.role !== "input" && old.flags & TypeFlags.Nullable)
      const isCovered =
        place.role !== "output" &&
        after.some((each) => !each.isObjectType() && this.#checker.isTypeAssignableTo(old, each))
      if (mayGo || isCovered) return []
      return fewest(trials.map(({ breaks }) => breaks)) ?? [`${place.path} has lost the case ${label(old)}`]
    })
    if (place.role !== "output") return lost
    const isLikeTheOthers = (type: Type) =>
      before.some((old) =>
        type.isLiteralType() ? old.flags === type.flags : tagOf(this.#checker, old) && tagOf(this.#checker, type)
      )
    const gained = after.filter((each) => !matched.has(each) && !(place.isOpen && isLikeTheOthers(each)))
    return [...lost, ...gained.map((each) => `${place.path} has gained the case ${label(each)}`)]
  }

  /** Tuples, and types such as `Effect` and `Map`, which differ between versions only in their arguments. */
  #generics(was: TypeReference, is: Type, place: Place): Breaks {
    if (!is.isTypeReference() || was.getTarget().id !== is.getTarget().id) return this.#assignable(was, is, place)
    const decoded = (schema: Type) => this.#checker.getTypeOfPropertyOfType(schema, "Type")
    if (/effect\/dist\/Schema\.d\.ts$/i.test(fileOf(was.getSymbol())) && decoded(was)) {
      return this.types(decoded(was)!, decoded(is)!, { ...place, isOpen: true })
    }
    const [before, after] = [this.#checker.getTypeArguments(was), this.#checker.getTypeArguments(is)]
    return was
      .getTarget()
      .getTypeParameters()
      .flatMap((parameter, at) => {
        const name = parameter.getSymbol()?.name ?? at
        const role = isContravariant(parameter) ? opposite(place.role) : place.role
        const isRequirement = role === "output" && (name === "R" || name === "RIn")
        return this.types(before[at]!, after[at]!, {
          path: `${place.path}<${name}>`,
          role,
          isRequirement,
          isOpen: !isRequirement && name !== "E"
        })
      })
  }

  #objects(was: Type, is: Type, place: Place): Breaks {
    const { path, role } = place
    const [before, after] = [membersOf(was), membersOf(is)]
    const kept = [...before].flatMap(([name, old]) => {
      const now = after.get(name)
      if (now === undefined) return [`${path}.${name} is gone`]
      // Of all that a service class inherits from Effect, these two say what is ours.
      if (isForeign(old) && isForeign(now) && !["Service", "key", "_tag"].includes(name)) return []
      if (role === "input" && isOptional(old) && !isOptional(now)) return [`${path}.${name} has become required`]
      if (role === "output" && !isOptional(old) && isOptional(now)) return [`${path}.${name} has become optional`]
      const [from, to] = this.#checker.getTypeOfSymbol([old, now])
      return this.types(from!, to!, { path: `${path}.${name}`, role, isOpen: true })
    })
    const demanded = [...after].filter(([name, now]) => role === "input" && !before.has(name) && !isOptional(now))
    const indexed = was.getIndexInfos().flatMap(({ keyType, valueType }) => {
      const now = is.getIndexInfos().find((info) => info.keyType.id === keyType.id)
      return now ? this.types(valueType, now.valueType, { path: `${path}[key]`, role }) : [`${path}[key] is gone`]
    })
    return [
      ...kept,
      ...demanded.map(([name]) => `${path}.${name} is new and required`),
      ...indexed,
      ...this.#overloads(was.getCallSignatures(), is.getCallSignatures(), place),
      ...this.#overloads(was.getConstructSignatures(), is.getConstructSignatures(), { path: `new ${path}`, role })
    ]
  }

  #overloads(before: ReadonlyArray<Signature>, after: ReadonlyArray<Signature>, place: Place): Breaks {
    return before.flatMap((old, at) => {
      const breaks = fewest(after.map((now) => this.#signatures(old, now, place)))
      if (breaks === undefined) return [`${place.path} can no longer be called`]
      return breaks.length > 0 && after.length < before.length ? [`${place.path} has lost overload ${at + 1}`] : breaks
    })
  }

  #signatures(was: Signature, is: Signature, { path, role }: Place): Breaks {
    const checker = this.#checker
    const [before, after] = [arityOf(checker, was), arityOf(checker, is)]
    if (role !== "input" && after.least > before.least) return [`${path} needs more arguments`]
    if (after.most < before.most || (role === "input" && after.least < before.least))
      return [`${path} has fewer arguments`]

    const [generic, nowGeneric] = [was.getTypeParameters(), is.getTypeParameters()]
    if (nowGeneric.length < generic.length) return [`${path} has fewer type parameters`]
    this.#pair(generic, nowGeneric)
    const bounds = generic.flatMap((old, at) => {
      const [from, to] = [old, nowGeneric[at]!].map((each) => each.getConstraint() ?? checker.getUnknownType())
      return this.types(from!, to!, { path: `${path}<${old.getSymbol()?.name}>`, role: opposite(role) })
    })

    const names = was.getParameters().map(({ name }) => name)
    const parameters = Array.from({ length: Math.min(before.most, Math.max(before.listed, after.listed)) }, (_, at) =>
      this.types(checker.getParameterType(was, at), checker.getParameterType(is, at), {
        path: `${path}(${names[at] ?? names.at(-1)})`,
        role: opposite(role),
        isOpen: true
      })
    )

    const [guard, nowGuard] = [was, is].map((signature) => checker.getTypePredicateOfSignature(signature)?.type)
    if (guard && !nowGuard) return [`${path} is no longer a type guard`]
    const result = this.types(guard ?? was.getReturnType(), guard ? nowGuard! : is.getReturnType(), {
      path: `${path}()`,
      role,
      isOpen: true
    })
    return [...bounds, ...parameters.flat(), ...result]
  }
}
