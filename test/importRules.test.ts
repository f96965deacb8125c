import { existsSync, globSync, readFileSync } from "node:fs"
import { dirname, join, normalize, sep } from "node:path"
import * as effect from "effect"
import { describe, expect, it } from "vitest"
import * as root from "../src/index.ts"
import * as server from "../src/server/index.ts"
import * as testing from "../src/testing/index.ts"

const wire = ["circuit", "sampler", "device", "format"]
const libraries = ["runtime", "simulator", "compiler", "engine", "wire", ...wire]

/** The other folders of `src` that each may import, besides `host`. */
const allowed: Record<string, ReadonlyArray<string>> = {
  host: [],
  runtime: [],
  linalg: [],
  circuit: ["linalg"],
  sampler: ["runtime", "circuit"],
  simulator: ["runtime", "circuit", "sampler"],
  device: ["circuit"],
  compiler: ["linalg", "circuit", "device", "sampler", "runtime"],
  format: ["linalg", "circuit", "sampler", "device"],
  wire,
  engine: ["runtime", "compiler", "wire", ...wire],
  storage: [],
  journal: ["storage", "wire", ...wire],
  server: [...libraries, "storage"],
  testing: [...libraries, "journal", "server"],
  cli: [...libraries, "journal", "server", "storage", "testing"]
}

const source = join(import.meta.dirname, "../src")
const folderOf = (file: string) => file.split(sep)[0]!
const textOf = (file: string) => readFileSync(join(source, file), "utf8")

interface Import {
  /** A path from `src`, or a package's name. */
  readonly target: string
  readonly isLocal: boolean
  readonly isType: boolean
  /** Whether it is an `import()`. */
  readonly isLazy: boolean
}

const importsOf = (file: string): Array<Import> =>
  Array.from(
    textOf(file).matchAll(
      /^(?:import|export) (?<type>type )?(?:[\w\s,*{}]+ from )?"(?<name>[^"]+)"|\bimport\("(?<lazy>[^"]+)"\)/gm
    ),
    ({ groups }) => {
      const name = groups!.name ?? groups!.lazy!
      const isLocal = name.startsWith(".")
      return {
        target: isLocal ? normalize(join(dirname(file), name)) : name,
        isLocal,
        isType: groups!.type !== undefined,
        isLazy: groups!.lazy !== undefined
      }
    }
  )

/** The files and packages that loading a module loads, and with `lazily` those that it may load later. */
const loadedBy = (entry: string, { inBrowser = false, lazily = false } = {}) => {
  const files = new Set([entry])
  const packages = new Set<string>()
  for (const file of files) {
    for (const { target, isLocal, isType, isLazy } of importsOf(file)) {
      if (isType || (isLazy && !lazily)) continue
      const twin = target.replace(/ts$/, "browser.ts")
      if (isLocal) files.add(inBrowser && existsSync(join(source, twin)) ? twin : target)
      else packages.add(target)
    }
  }
  return { files, packages }
}

const usesNodeGlobals = (file: string) => {
  const code = textOf(file).replace(/\/\*.*?\*\/|\/\/ [^\n]*/gs, "")
  const importsBuffer = /^import \{[^}]*\bBuffer\b/m.test(code)
  return (
    /\bprocess\.\w|\bsetImmediate\(|new SharedArrayBuffer/.test(code) || (/\bBuffer\./.test(code) && !importsBuffer)
  )
}

const breaksRules = (file: string, target: string) =>
  folderOf(target) !== folderOf(file) &&
  (![...(allowed[folderOf(file)] ?? []), "host"].includes(folderOf(target)) || target.split(sep).includes("internal"))

describe("the folders of src", () => {
  it("import only from the folders below them, and never another's internals", () => {
    const edges = globSync("*/**/*.ts", { cwd: source }).flatMap((file) =>
      importsOf(file).flatMap(({ target, isLocal }) => (isLocal ? [[file, target] as const] : []))
    )
    expect(edges).toContainEqual([normalize("sampler/Sampler.ts"), normalize("circuit/Circuit.ts")])
    expect(edges.filter(([file, target]) => breaksRules(file, target))).toEqual([])
    expect(breaksRules(normalize("circuit/Gate.ts"), normalize("sampler/Sampler.ts"))).toBe(true)
  })

  it("keep SQL, cluster, gRPC, Parquet, the command line and Google's auth library out of the root import", () => {
    const { files, packages } = loadedBy("index.ts")
    expect(packages).toContain("effect/Effect")
    expect([...packages].filter((name) => /sql|cluster|grpc|\/cli|google-auth|parquet|^effect$/i.test(name))).toEqual(
      []
    )
    expect([...files].filter((file) => folderOf(file) === "cli")).toEqual([])
  })

  it("keep every package out of the simulator's workers, and list every task there", () => {
    const worker = "simulator/internal/threads/worker.ts"
    expect([...loadedBy(worker).packages]).toEqual([])
    const tasks = globSync("simulator/**/*.ts", { cwd: source }).flatMap((file) =>
      Array.from(textOf(file).matchAll(/^export const (\w+)(?:: Task<| = makeLoop\()/gm), ([, name]) => name)
    )
    expect(/serve\(\[(.*)\]\)/s.exec(textOf(worker))![1]!.match(/\w+/g)!.sort()).toEqual(tasks.sort())
  })

  it.each([
    ["runtime", ["runtime"]],
    ["circuit", ["circuit", "linalg"]]
  ])("let effect-quantum/%s load only Effect and its own files", (entry, folders) => {
    const { files, packages } = loadedBy(join(entry, "index.ts"), { inBrowser: false, lazily: true })
    expect([...packages].filter((name) => !name.startsWith("effect/"))).toEqual([])
    expect(new Set([...files].map(folderOf))).toEqual(new Set(folders))
    expect([...files].filter(usesNodeGlobals)).toEqual([])
  })

  it("give a browser the root entry point without Node's modules or globals, which src/host stands in for", () => {
    const { files, packages } = loadedBy("index.ts", { inBrowser: true, lazily: true })
    expect([...packages].filter((name) => /^node:|grpc|sql|platform-node|google/.test(name))).toEqual([])
    expect([...files].filter((file) => folderOf(file) !== "host" && usesNodeGlobals(file))).toEqual([])
    expect(usesNodeGlobals("wire/FileBytes.ts")).toBe(true)
  })

  it("have each stand-in for browsers in package.json, with the values of the module that it replaces", () => {
    const { imports } = JSON.parse(textOf("../package.json"))
    const built = (file: string) => `./dist/${file.replaceAll(sep, "/").replace(/ts$/, "js")}`
    const twins = globSync("**/*.browser.ts", { cwd: source }).map((twin) => [twin.replace(".browser", ""), twin])
    expect(
      Object.values(imports)
        .map((entry) => [entry.default, entry.browser])
        .filter(([name]) => name.startsWith("."))
        .sort()
    ).toEqual(twins.map((pair) => pair.map(built)).sort())
    const valuesOf = (file: string) =>
      Array.from(textOf(file).matchAll(/^export (?:const (\w+)|\{ (.*) \})/gm), ([, one, list]) =>
        (one ?? list!).split(", ")
      )
        .flat()
        .sort()
    for (const [file, twin] of twins) expect(valuesOf(twin!), twin).toEqual(valuesOf(file!))
  })

  it("count cores only in the one place that minds a container's CPU quota", () => {
    const asking = globSync("**/*.ts", { cwd: source }).filter((file) =>
      /availableParallelism|cpus\(/.test(textOf(file))
    )
    expect(asking).toEqual([join("host", "Machine.ts")])
  })

  it("export no name that effect exports", () => {
    expect(Object.keys({ ...root, ...server, ...testing }).filter((name) => name in effect)).toEqual([])
  })
})
