import { once } from "node:events"
import { existsSync, mkdtempSync, readFileSync } from "node:fs"
import { createServer } from "node:http"
import type { AddressInfo } from "node:net"
import { delimiter, join } from "node:path"
import { json } from "node:stream/consumers"
import { start } from "../../support/program.ts"

/** The browser that `TEST_CHROMIUM` names, or else the one on the path. */
export const chromium =
  process.env.TEST_CHROMIUM ??
  process.env
    .PATH!.split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find(existsSync)

const flags = [
  "--headless",
  "--disable-gpu",
  "--disable-dev-shm-usage",
  "--no-first-run",
  // Nothing but the page is reached: background services are off, and no host name resolves.
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--disable-breakpad",
  "--disable-extensions",
  "--no-proxy-server",
  "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1",
  // Chromium's sandbox does not start as root.
  ...(process.getuid?.() === 0 ? ["--no-sandbox"] : [])
]

const PATIENCE_MILLIS = 100_000

/** Serves a folder on loopback with the given headers, opens its page, and gives what the page posts back. */
export const visit = async (folder: string, headers: Record<string, string>) => {
  const posted = Promise.withResolvers<unknown>()
  const server = createServer((request, response) => {
    if (request.method === "POST") return posted.resolve(json(request).finally(() => response.end()))
    const { pathname } = new URL(request.url!, "http://127.0.0.1")
    const [file, type] = pathname === "/" ? ["index.html", "text/html"] : [pathname, "text/javascript"]
    if (!existsSync(join(folder, file))) return response.writeHead(404).end()
    response.writeHead(200, { ...headers, "content-type": type }).end(readFileSync(join(folder, file)))
  })
  await once(server.listen(0, "127.0.0.1"), "listening")
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`
  const profile = `--user-data-dir=${mkdtempSync(`${folder}-profile-`)}`
  const browser = start(chromium!, [...flags, profile, url], { timeout: PATIENCE_MILLIS })
  try {
    return await Promise.race([
      posted.promise,
      browser.finished.then(({ stderr }) => ({ error: `Chromium ended without a report:\n${stderr}` }))
    ])
  } finally {
    browser.child.kill()
    await browser.finished
    server.close()
  }
}
