import { mkdirSync, writeFileSync } from "node:fs"
import { delimiter, dirname, join, resolve } from "node:path"
import { succeed } from "../support/program.ts"

export const INSTALL_MILLIS = 600_000
export const root = resolve(import.meta.dirname, "../..")

/** A user's environment: the given Node, and none of this checkout's tools or npm's settings for it. */
export const environment = (node: string) => ({
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_(?!config_(registry|cache|userconfig))|^NODE_(PATH|ENV)$/.test(name)
    )
  ),
  PATH: [dirname(node), ...process.env.PATH!.split(delimiter).filter((folder) => !folder.startsWith(root))].join(
    delimiter
  )
})

/** Installs packages in a new project. */
export const install = (cwd: string, node: string, ...what: Array<string>) => {
  mkdirSync(cwd, { recursive: true })
  writeFileSync(join(cwd, "package.json"), '{ "type": "module" }')
  return succeed("npm", ["install", "--no-audit", "--no-fund", "--prefer-offline", ...what], {
    cwd,
    env: environment(node)
  })
}

/** Packs the built package into a folder, and gives the tarball's path. */
export const pack = async (folder: string) => {
  const packed = await succeed("npm", ["pack", "--json", "--ignore-scripts", "--pack-destination", folder], {
    cwd: root
  })
  return join(folder, JSON.parse(packed)[0].filename)
}
