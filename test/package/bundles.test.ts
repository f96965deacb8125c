/** The installed package, bundled with no more options than name the target, and run away from its node_modules. */
import { cpSync, globSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { afterAll, beforeAll, describe, expect, it } from "vitest"
import { type Postgres, startPostgres } from "../cluster/support/postgres.ts"
import { start, succeed } from "../support/program.ts"
import { chromium, visit } from "./bundles/chromium.ts"
import { environment, INSTALL_MILLIS, install, pack, root } from "./installing.ts"

const scratch = mkdtempSync(join(tmpdir(), "effect-quantum-bundles-"))
const project = join(scratch, "project")
const node = process.execPath
const env = environment(node)
const newFolder = () => mkdtempSync(join(scratch, "out-"))

/** Runs a bundler, which must have nothing to warn of, and gives the folder of its output. */
const bundler =
  (tool: string, common: (folder: string) => Array<string>) =>
  async (...args: Array<string>) => {
    const folder = newFolder()
    const command = join(root, "node_modules/.bin", tool)
    const { code, stderr } = await start(command, [...common(folder), ...args], { cwd: project, env }).finished
    expect(code, stderr).toBe(0)
    expect(stderr).not.toMatch(/WARNING|externalized|import\.meta/)
    return folder
  }
const esbuild = bundler("esbuild", (folder) => ["--bundle", `--outdir=${folder}`])
const vite = bundler("vite", (folder) => ["build", "--outDir", folder])

const run = async (command: string, args: Array<string>, cwd: string, more = {}) =>
  JSON.parse(await succeed(command, args, { cwd, env: { ...env, ...more }, timeout: 100_000 }))

/** What the program gives on Node, unbundled. */
let expected: { workload: { simulations: { wide: string } }; tasksOnThreads: Array<string> }
let shots: string

beforeAll(async () => {
  await install(project, node, await pack(scratch))
  cpSync(join(import.meta.dirname, "bundles"), project, { recursive: true })
  expected = await run(node, ["service.ts", "workload"], project)
  shots = expected.workload.simulations.wide
}, INSTALL_MILLIS)

afterAll(() => rmSync(scratch, { recursive: true, maxRetries: 3 }))

it("has a workload that puts the threads to each kind of use", () => {
  expect(expected).toMatchObject({
    workload: { sharesValues: true, formats: { refusals: ["Malformed", "Malformed", "TooLarge", "Ambiguous"] } },
    tasksOnThreads: expect.arrayContaining([
      "blockLoop",
      "cellLoop",
      "chunkTask",
      "densityLoop",
      "pathsTask",
      "pauliLoop"
    ]),
    warnings: []
  })
  expect(new Set(shots.split(",")).size).toBeGreaterThan(10)
})

it("admits no Effect older than the one it is built with, and no other minor release of it or its packages", () => {
  const manifestOf = (folder: string) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"))
  const { peerDependencies, dependencies } = manifestOf(root)
  const ranges = Object.entries({ ...peerDependencies, ...dependencies }).filter(([name]) => /^@?effect\b/.test(name))
  expect(ranges.length).toBeGreaterThan(1)
  for (const [name, range] of ranges) expect(range).toBe(`~${manifestOf(join(root, "node_modules", name)).version}`)
})

describe("a program for Node", () => {
  let postgres: Postgres
  beforeAll(async () => {
    postgres = await startPostgres()
  }, INSTALL_MILLIS)
  afterAll(() => postgres.remove())

  const forNode = ["service.ts", "--platform=node"]
  const asModule = [...forNode, "--format=esm", "--out-extension:.js=.mjs"]

  describe.concurrent.for([
    ["esbuild as an ES module", () => esbuild(...asModule)],
    ["esbuild as a minified ES module in chunks", () => esbuild(...asModule, "--minify", "--splitting")],
    ["esbuild as CommonJS", () => esbuild(...forNode)],
    ["esbuild as minified CommonJS", () => esbuild(...forNode, "--minify")],
    // Vite leaves a server's dependencies out of the bundle unless it is told otherwise.
    ["Vite", () => vite("--ssr", "service.ts", "--config", "withDependencies.ts")]
  ] as const)("bundled by %s", ([, bundle]) => {
    it("gives the same bits on threads and servers, and uses SQLite once its module is there", async ({ expect }) => {
      const folder = await bundle()
      const [program] = globSync("service.*js", { cwd: folder })
      // With a home of its own, the program reads none of the user's PostgreSQL files.
      const variables = { DATABASE_URL: await postgres.createDatabase(), HOME: folder }
      const alone = await run(
        node,
        [program!, "workload", "server", "postgres", "sqlite", "journal"],
        folder,
        variables
      )
      expect(alone).toEqual({
        ...expected,
        server: shots,
        postgres: shots,
        sqlite: expect.stringMatching(/^ServerError DatabaseUnavailable: .* copy node_modules\/@libsql\//),
        journal: expect.stringMatching(/^JournalError Unavailable: .* copy node_modules\/@libsql\//)
      })

      const [native] = /node_modules\/@libsql\/\S+/.exec(alone.journal)!
      cpSync(join(project, native), join(folder, native), { recursive: true })
      expect(await run(node, [program!, "sqlite", "journal", "cluster"], folder, variables)).toMatchObject({
        sqlite: shots,
        journal: shots,
        cluster: shots
      })
    })
  })

  it("runs on the calling thread where threads are forbidden, and says so once", async () => {
    expect(
      await run(node, ["--permission", "--allow-fs-read=*", "service.js", "workload"], await esbuild(...forNode))
    ).toEqual({
      workload: expected.workload,
      tasksOnThreads: [],
      warnings: [expect.stringMatching(/cannot start threads: .*--allow-worker.* calling thread/)]
    })
  })
})

describe.skipIf(chromium === undefined)("a page in Chromium, if that is on the path or in TEST_CHROMIUM", () => {
  const isolation = { "cross-origin-opener-policy": "same-origin", "cross-origin-embedder-policy": "require-corp" }
  const sites = {} as Record<"esbuild" | "Vite", string>

  beforeAll(async () => {
    sites.Vite = await vite()
    sites.esbuild = await esbuild("page.ts")
    const html = readFileSync(join(project, "index.html"), "utf8")
    writeFileSync(join(sites.esbuild, "index.html"), html.replace("page.ts", "page.js"))
  })

  it.for([
    ["esbuild", "with isolation", isolation, undefined],
    ["esbuild", "without isolation", {}, "not cross-origin isolated"],
    ["Vite", "with isolation", isolation, undefined],
    ["Vite", "without isolation", {}, "not cross-origin isolated"],
    [
      "Vite",
      "under a policy against workers",
      { ...isolation, "content-security-policy": "worker-src 'none'" },
      "worker-src blob:"
    ]
  ] as const)("bundled by %s, %s, gives Node's bits and does not freeze", async ([site, , headers, obstacle]) => {
    expect(await visit(sites[site], headers)).toEqual({
      workload: expected.workload,
      responsive: [true, true],
      isolated: "cross-origin-opener-policy" in headers,
      usedThreads: obstacle === undefined,
      warnings: obstacle === undefined ? [] : [expect.stringContaining(obstacle)],
      refusals: [
        expect.stringMatching(/^FileError: .*no file system/),
        expect.stringMatching(/^JournalError: .*in a browser/),
        expect.stringMatching(/^RunError: .*cannot speak gRPC/)
      ]
    })
  })
})

// Each comes from its makers' npm package for this platform, which holds the program and no install script.
describe.concurrent.for([
  {
    name: "bun",
    from: `@oven/bun-${process.platform}-${process.arch.replace("arm64", "aarch64")}@1.5.0`,
    args: ["--no-install"],
    quiet: { DO_NOT_TRACK: "1", BUN_ENABLE_CRASH_REPORTING: "0", BUN_RUNTIME_TRANSPILER_CACHE_PATH: "0" }
  },
  {
    name: "deno",
    from: `@deno/${process.platform}-${process.arch}${process.platform === "linux" ? "-glibc" : ""}@2.9.6`,
    args: ["run", "--cached-only", "--no-lock", "-RWES", "--allow-ffi", "--allow-net=127.0.0.1"],
    quiet: { DENO_NO_UPDATE_CHECK: "1", DENO_DIR: join(scratch, "deno-cache") }
  }
])("$name", ({ name, from, args, quiet }) => {
  it("gives Node's bits on threads, on a server and from a journal", { timeout: INSTALL_MILLIS }, async ({
    expect
  }) => {
    const folder = join(scratch, name)
    await install(folder, node, "--ignore-scripts", from)
    const [program] = globSync(`node_modules/@*/*/{,bin/}${name}`, { cwd: folder })
    const cwd = mkdtempSync(join(project, `${name}-`))
    const parts = ["workload", "server", "journal"]
    expect(await run(join(folder, program!), [...args, "../service.ts", ...parts], cwd, quiet)).toMatchObject({
      ...expected,
      server: shots,
      journal: shots
    })
  })
})
