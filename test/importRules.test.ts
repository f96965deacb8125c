import { globSync, readFileSync } from "node:fs"
import { basename, dirname, join, normalize, sep } from "node:path"
import * as effect from "effect"
import { describe, expect, it } from "vitest"
import * as root from "../src/index.ts"
import * as server from "../src/server/index.ts"
import * as testing from "../src/testing/index.ts"

const wire = ["circuit", "sampler", "device", "format"]
const libraries = ["runtime", "simulator", "compiler", "engine", "wire", ...wire]

/** The other folders of `src` that each may import. */
const allowed: Record<string, ReadonlyArray<string>> = {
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
  cli: [...libraries, "journal", "server", "testing"]
}

const source = join(import.meta.dirname, "../src")
const folderOf = (file: string) => file.split(sep)[0]!

interface Import {
  /** A path from `src`, or a package's name. */
  readonly target: string
  readonly isLocal: boolean
  /** Whether loading the importer loads the target, as it does not for types and `import()`. */
  readonly isEager: boolean
}

const importsOf = (file: string): Array<Import> =>
  Array.from(
    readFileSync(join(source, file), "utf8").matchAll(
      /^(?:import|export) (?<type>type )?(?:[\w\s,*{}]+ from )?"(?<name>[^"]+)"|\bimport\("(?<lazy>[^"]+)"\)/gm
    ),
    ({ groups }) => {
      const name = groups!.name ?? groups!.lazy!
      const isLocal = name.startsWith(".")
      return {
        target: isLocal ? normalize(join(dirname(file), name)) : name,
        isLocal,
        isEager: !groups!.type && !groups!.lazy
      }
    }
  )

/** The files and packages that loading a module loads. */
const loadedBy = (entry: string) => {
  const files = new Set([entry])
  const packages = new Set<string>()
  for (const file of files) {
    for (const { target, isLocal, isEager } of importsOf(file)) if (isEager) (isLocal ? files : packages).add(target)
  }
  return { files, packages }
}

const breaksRules = (file: string, target: string) =>
  folderOf(target) !== folderOf(file) &&
  (!allowed[folderOf(file)]?.includes(folderOf(target)) || target.split(sep).includes("internal"))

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

  it("keep Effect out of the simulator's workers, unless a circuit has conditions", () => {
    // A task names its module by its URL, so that a worker can import it.
    const workerModules = globSync("simulator/**/*.ts", { cwd: source }).filter((file) =>
      /(module: |makeLoop\(\s*)import\.meta\.url|\bparentPort\b/.test(readFileSync(join(source, file), "utf8"))
    )
    const withEffect = workerModules.filter((file) =>
      [...loadedBy(file).packages].some((name) => name.startsWith("effect"))
    )
    expect(workerModules.map((file) => basename(file))).toEqual(expect.arrayContaining(["worker.ts", "chunk.ts"]))
    expect(withEffect.map((file) => basename(file))).toContain("conditionalChunk.ts")
    expect(withEffect.filter((file) => !/conditional/i.test(file))).toEqual([])
  })

  it("export no name that effect exports", () => {
    expect(Object.keys({ ...root, ...server, ...testing }).filter((name) => name in effect)).toEqual([])
  })
})
