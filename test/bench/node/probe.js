// A thread that makes one small call after another, and keeps the longest time that any took. The first only connects.
import { setTimeout } from "node:timers/promises"
import { parentPort, workerData } from "node:worker_threads"
import Grpc from "@grpc/grpc-js"

const { endpoint, path, request, worst } = workerData
const client = new Grpc.Client(endpoint, Grpc.credentials.createInsecure(), { "grpc.enable_http_proxy": 0 })
const call = () =>
  new Promise((resolve, reject) =>
    client.makeUnaryRequest(path, Buffer.from, Buffer.from, request, (error) => (error ? reject(error) : resolve()))
  )

await call()
parentPort.postMessage("ready")
while (true) {
  const start = performance.now()
  await call()
  worst[0] = Math.max(worst[0], (performance.now() - start) / 1000)
  await setTimeout(10)
}
