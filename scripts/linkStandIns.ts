/**
 * A step of the build. The `imports` of package.json name each module that has a stand-in for browsers, and this makes
 * `dist` import them by those names, so that a bundler can choose. The sources use plain paths, and so run unbuilt.
 */
import { globSync, readFileSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"

const root = join(import.meta.dirname, "..")
const manifest: { imports: Record<string, { default: string }> } = JSON.parse(
  readFileSync(join(root, "package.json"), "utf8")
)

/** The full path of a file, or the name of a package. */
const targetOf = (specifier: string, folder: string): string =>
  specifier.startsWith(".") ? join(folder, specifier) : specifier

const names = new Map(Object.entries(manifest.imports).map(([name, entry]) => [targetOf(entry.default, root), name]))

for (const file of globSync("dist/**/*.js", { cwd: root }).map((path) => join(root, path))) {
  const code = readFileSync(file, "utf8")
  const linked = code.replace(
    /(?<=\bfrom "|\bimport\(")[^"\n]+/g,
    (specifier) => names.get(targetOf(specifier, dirname(file))) ?? specifier
  )
  if (linked !== code) writeFileSync(file, linked)
}
