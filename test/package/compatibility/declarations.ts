import { execFileSync } from "node:child_process"
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { dirname, join, posix, resolve } from "node:path"
import { gunzipSync, gzipSync } from "node:zlib"

/** The text of each declaration file, by its path under `dist`. */
export type Declarations = ReadonlyMap<string, string>

export const ENTRY_POINTS = ["", "circuit/", "runtime/", "server/", "testing/"].map((folder) => `${folder}index.d.ts`)

const root = resolve(import.meta.dirname, "../../..")
const RELEASED = join(import.meta.dirname, "released.json.gz")

/** The declarations that the source gives today, without comments or files that no entry point reaches. */
export const emit = (): Declarations => {
  const folder = mkdtempSync(join(tmpdir(), "effect-quantum-declarations-"))
  try {
    const flags = ["--emitDeclarationOnly", "--removeComments", "--outDir", folder]
    execFileSync(join(root, "node_modules/.bin/tsc"), flags, { cwd: root, stdio: "inherit" })
    const files = new Map(ENTRY_POINTS.map((path) => [path, ""]))
    // A map's iterator also visits the keys that are added on the way.
    for (const path of files.keys()) {
      const text = readFileSync(join(folder, path), "utf8")
      files.set(path, text.replace(/^ +/gm, ""))
      for (const [, module] of text.matchAll(/(?:from |import\()"(\.[^"]*)\.[jt]s"/g)) {
        const imported = posix.join(posix.dirname(path), `${module}.d.ts`)
        if (!files.has(imported)) files.set(imported, "")
      }
    }
    return files
  } finally {
    rmSync(folder, { recursive: true })
  }
}

/** The declarations of the last release. */
export const released = (): Declarations => new Map(JSON.parse(gunzipSync(readFileSync(RELEASED)).toString()))

export const recordAsReleased = (files: Declarations): void =>
  writeFileSync(RELEASED, gzipSync(JSON.stringify([...files]), { level: 9 }))

export const writeTo = (folder: string, files: Declarations): void => {
  for (const [path, text] of files) {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(join(folder, path), text)
  }
}
