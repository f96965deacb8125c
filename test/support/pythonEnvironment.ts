import { execFile, execFileSync } from "node:child_process"
import { existsSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"

const packagesOf = (executable: string) =>
  execFileSync(executable, ["-c", "import site; print(site.getsitepackages()[0])"], { encoding: "utf8" }).trim()

/**
 * The Python environment in `folder/.venv`, pinned by `folder/requirements.txt`. On a base, it installs only what that
 * file names, and finds everything else in the base.
 */
export const pythonEnvironment = (folder: string, base?: { readonly executable: string }) => {
  const root = join(folder, ".venv")
  const executable = join(root, "bin", "python")
  const requirements = join(folder, "requirements.txt")
  const stamp = join(root, "installed.txt")

  const install = () => {
    const wanted = readFileSync(requirements, "utf8")
    if (existsSync(stamp) && readFileSync(stamp, "utf8") === wanted) return
    execFileSync("python3", ["-m", "venv", "--clear", ...(base ? ["--without-pip"] : []), root], { stdio: "inherit" })
    if (base) writeFileSync(join(packagesOf(executable), "base.pth"), packagesOf(base.executable))
    const pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r", requirements]
    execFileSync(executable, base ? [...pip, "--no-deps", "--no-compile", "--ignore-installed"] : pip, {
      stdio: "inherit"
    })
    writeFileSync(stamp, wanted)
  }

  /** Runs a script of the folder with `input` as JSON on standard input, and parses what it prints as JSON. */
  const run = (script: string, input: unknown = null) =>
    new Promise<string>((resolve, reject) => {
      const child = execFile(executable, [join(folder, script)], { maxBuffer: 2 ** 29 }, (error, output) =>
        error ? reject(error) : resolve(output)
      )
      // A script that exits without reading its input breaks the pipe; its exit code tells the story.
      child.stdin?.on("error", () => {}).end(JSON.stringify(input))
    }).then((output) => JSON.parse(output))

  return { executable, install, run }
}
