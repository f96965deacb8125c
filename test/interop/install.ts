import { exporters } from "./dialects/python.ts"
import { prerelease } from "./prerelease/python.ts"
import { python } from "./python.ts"

export default () => {
  python.install()
  prerelease.install()
  exporters.install()
}
