import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { pathToFileURL } from "node:url"
import { publint } from "publint"
import { afterAll, beforeAll, describe, expect, it } from "vitest"
import { start, succeed } from "../support/program.ts"
import { environment, INSTALL_MILLIS, install, pack, root } from "./installing.ts"
import { typeCheck } from "./typeCheck.ts"

const scratch = mkdtempSync(join(tmpdir(), "effect-quantum-package-"))
afterAll(() => rmSync(scratch, { recursive: true }))

const node20Package = `node-${process.platform}-${process.arch}`
const nodes = { 20: join(scratch, "node_modules", node20Package, "bin/node"), 24: process.execPath }

beforeAll(() => install(scratch, nodes[24], `${node20Package}@20.19.0`), INSTALL_MILLIS)

const programs = ["program.ts", "library.ts", "inference.ts"]

const sources = {
  tarball: () => pack(scratch),
  git: async () => `git+${pathToFileURL(root)}`
}

// Wide enough for the threads and their kernels to take part.
const ladder = `OPENQASM 3.0; include "stdgates.inc"; input float t; qubit[21] q; bit[21] c; rx(t) q[0];
${Array.from({ length: 20 }, (_, at) => `h q[${at + 1}]; cz q[${at}], q[${at + 1}]; h q[${at + 1}];`).join("\n")}
c = measure q;`

it("passes publint", async () => {
  expect((await publint({ pkgDir: root, strict: true })).messages).toEqual([])
})

describe.each(["tarball", "git"] as const)("installed from %s", (source) => {
  const cwd = join(scratch, source)

  beforeAll(async () => {
    await install(cwd, nodes[20], await sources[source]())
    writeFileSync(join(cwd, "ladder.qasm"), ladder)
    for (const file of programs) copyFileSync(join(import.meta.dirname, file), join(cwd, file))
  }, INSTALL_MILLIS)

  it("type-checks a program, a library and assertions about types against the entry points", async () => {
    expect(await typeCheck(cwd, programs)).toBe("")
  })

  describe.each([20, 24] as const)("on Node %i", (version) => {
    const options = { cwd, env: environment(nodes[version]) }
    const command = join(cwd, "node_modules/.bin/effect-quantum")

    it("runs that program", async () => {
      expect(await succeed("node", ["--version"], options)).toMatch(`v${version}.`)
      await succeed(
        join(root, "node_modules/.bin/tsc"),
        ["--ignoreConfig", "--noCheck", "--module", "nodenext", "program.ts"],
        { cwd }
      )
      expect(await succeed("node", ["program.js"], options)).toBe("1,3\n1,3\n1,3\n0,3\n")
    })

    it("runs a sweep, alone and on its own server", async () => {
      const sweep = ["run", "ladder.qasm", "--sweep", "t=0,pi", "--repetitions", "5", "--format", "json"]
      const counts = async (...more: Array<string>) =>
        JSON.parse(await succeed(command, [...sweep, ...more], options)).results.map(
          (result: { histograms: { c: object } }) => result.histograms.c
        )
      const expected = [{ ["0".repeat(21)]: 5 }, { ["1".repeat(21)]: 5 }]
      expect(await counts("--threads", "2")).toEqual(expected)
      const server = start(command, ["serve", "--port", "0"], options)
      try {
        const [, endpoint] = await server.prints(/^listening on (\S+)\n/)
        expect(await counts("--endpoint", endpoint!)).toEqual(expected)
      } finally {
        server.child.kill()
        await server.finished
      }
    })
  })
})
