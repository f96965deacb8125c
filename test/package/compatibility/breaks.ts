import { mkdirSync, mkdtempSync, rmSync } from "node:fs"
import { join } from "node:path"
import { API, type Checker, type Symbol as Declared, ModuleKind, ScriptTarget, SymbolFlags } from "typescript/sync"
import { Comparison } from "./Comparison.ts"
import { type Declarations, ENTRY_POINTS, writeTo } from "./declarations.ts"

/** The one service that users are promised they can implement. */
const IMPLEMENTED_BY_USERS = "Sampler.Backend"

const compareExports = (
  checker: Checker,
  comparison: Comparison,
  was: Declared,
  is: Declared,
  prefix: string
): Array<string> => {
  const target = (symbol: Declared) => (symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol)
  const current = new Map(checker.getExportsOfModule(is).map((symbol) => [symbol.name, symbol]))
  return checker.getExportsOfModule(was).flatMap((exported) => {
    const path = prefix + exported.name
    if (!current.has(exported.name)) return [`${path} is gone`]
    const [old, now] = [target(exported), target(current.get(exported.name)!)]
    if (old.flags & SymbolFlags.ValueModule) return compareExports(checker, comparison, old, now, `${path}.`)
    const breaks: Array<string> = []
    if (old.flags & SymbolFlags.Value) {
      if ((now.flags & SymbolFlags.Value) === 0) return [`${path} is no longer a value`]
      breaks.push(
        ...comparison.types(checker.getTypeOfSymbol(old), checker.getTypeOfSymbol(now), { path, role: "output" })
      )
    }
    if (old.flags & SymbolFlags.Type) {
      if ((now.flags & SymbolFlags.Type) === 0) return [`${path} is no longer a type`]
      const role = path === IMPLEMENTED_BY_USERS ? "input" : "exported"
      breaks.push(
        ...comparison.types(checker.getDeclaredTypeOfSymbol(old), checker.getDeclaredTypeOfSymbol(now), { path, role })
      )
    }
    return breaks
  })
}

/** What a program written against `released` could no longer do with `current`, a line for each. */
export const breaks = (released: Declarations, current: Declarations): Array<string> => {
  // Inside the checkout, so that both versions find the same Effect.
  const generated = join(import.meta.dirname, "generated")
  mkdirSync(generated, { recursive: true })
  const folder = mkdtempSync(join(generated, "versions-"))
  const api = new API({ cwd: folder })
  try {
    writeTo(join(folder, "released"), released)
    writeTo(join(folder, "current"), current)
    const pairs = ENTRY_POINTS.map((entry) => [join(folder, "released", entry), join(folder, "current", entry)])
    const options = { strict: true, module: ModuleKind.NodeNext, target: ScriptTarget.ESNext, types: ["node"] }
    const { checker } = api.createProgram(pairs.flat(), options).getProject()
    const comparison = new Comparison(checker)
    const found = pairs.flatMap((pair) => {
      const [was, is] = checker.getSymbolOfSourceFile(pair)
      return compareExports(checker, comparison, was!, is!, "")
    })
    return [...new Set([...found, ...comparison.ofNamedTypes()])].sort()
  } finally {
    api.close()
    rmSync(folder, { recursive: true })
  }
}
