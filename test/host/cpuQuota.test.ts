import { expect, it } from "vitest"
import { cpuQuota } from "../../src/host/cpuQuota.ts"

const mount = (root: string, point: string, type: string, options = "rw") =>
  `36 27 0:32 ${root} ${point} rw,relatime shared:9 - ${type} cgroup ${options}\n`

const unified = mount("/", "/cg", "cgroup2")
const split = (root: string) =>
  mount(root, "/cg/cpuset", "cgroup", "rw,cpuset") + mount(root, "/cg/cpu,cpuacct", "cgroup", "rw,cpu,cpuacct")

const v2 = (folder: string, quota: string) => ({ [`${folder}/cpu.max`]: `${quota} 100000\n` })
const v1 = (folder: string, quota: number) => ({
  [`/cg/cpu,cpuacct${folder}/cpu.cfs_quota_us`]: `${quota}\n`,
  [`/cg/cpu,cpuacct${folder}/cpu.cfs_period_us`]: "50000\n"
})

it.each<[string, number, string, string, Record<string, string>]>([
  ["version 2 in a namespace", 2.5, "0::/\n", unified, v2("/cg", "250000")],
  ["version 2 with no quota", Infinity, "0::/a\n", unified, v2("/cg/a", "max")],
  ["a parent's quota", 2, "0::/a/b:c\n", unified, { ...v2("/cg/a", "200000"), ...v2("/cg/a/b:c", "400000") }],
  ["a child's quota", 0.25, "0::/a/b:c\n", unified, { ...v2("/cg/a", "200000"), ...v2("/cg/a/b:c", "25000") }],
  ["a group outside the namespace", Infinity, "0::/../b\n", unified, v2("/cg", "100000")],
  ["a mount point with a space", 1, "0::/\n", mount("/", "/c\\040g", "cgroup2"), v2("/c g", "100000")],
  ["version 1 mounted at the group", 3, "3:cpuset:/\n2:cpu,cpuacct:/pod/x\n", split("/pod/x"), v1("", 150_000)],
  ["version 1 nested", 2, "2:cpu,cpuacct:/pod/x\n", split("/"), { ...v1("/pod", 100_000), ...v1("/pod/x", -1) }],
  ["another group's mount", Infinity, "2:cpu,cpuacct:/pod/xy\n", split("/pod/x"), v1("", 50_000)],
  ["both versions at once", 1, "2:cpu,cpuacct:/\n0::/\n", unified + split("/"), v1("", 50_000)],
  ["files that make no sense", Infinity, "0::/\n", unified, { "/cg/cpu.max": "100000 0" }],
  ["no control groups", Infinity, "", "", {}]
])("the CPU quota with %s is %d", (_, cores, groups, mounts, files) => {
  const all: Record<string, string> = { "/proc/self/cgroup": groups, "/proc/self/mountinfo": mounts, ...files }
  expect(cpuQuota((path) => all[path])).toBe(cores)
})
