/**
 * The connection under PostgreSQL's driver. It negotiates TLS as libpq does, which the driver cannot, and it ends a
 * connection whose server has stopped answering. TCP cannot tell: the kernel of a frozen server acknowledges everything.
 */
import { once } from "node:events"
import { connect, type Socket } from "node:net"
import { Duplex } from "node:stream"
import { connect as connectTls } from "node:tls"
import { TlsRefused } from "../SqlFailure.ts"
import type { Route } from "./settings.ts"

const SSL_REQUEST = Buffer.from([0, 0, 0, 8, 4, 210, 22, 47])
const ERROR_RESPONSE = "E".charCodeAt(0)
/** The message with which the server ends each answer, but for its last byte, which is the transaction's state. */
const READY_FOR_QUERY = Buffer.from("Z\0\0\0\x05", "latin1")
const READY_BYTES = READY_FOR_QUERY.length + 1
/** A large write goes out in slices, so that a slow link shows progress. */
const SLICE_BYTES = 2 ** 18

/** The next bytes from a socket, which is left paused. */
const nextBytes = (socket: Socket): Promise<Buffer> =>
  new Promise((resolve, reject) => {
    const onClose = (): void => reject(socket.errored ?? new Error("The server closed the connection"))
    socket.once("close", onClose).once("data", (bytes: Buffer) => {
      socket.off("close", onClose).pause()
      resolve(bytes)
    })
  })

/** A connection to PostgreSQL by the first route that the server accepts. */
export class Transport extends Duplex {
  private readonly routes: ReadonlyArray<Route>
  private readonly watchdog: NodeJS.Timeout
  private socket: Socket | undefined
  private isOpen = false
  private isAwaitingAnswer = false
  private silentSeconds = 0
  private lastBytes: Buffer = Buffer.alloc(0)

  /** `patience` gives the seconds of silence after which an answer is given up. */
  constructor(routes: ReadonlyArray<Route>, patience: () => number) {
    super({ allowHalfOpen: false })
    this.routes = routes
    // Ticks are counted rather than time, so that a pause of this process is not held against the server.
    this.watchdog = setInterval(() => {
      if (!this.isAwaitingAnswer || ++this.silentSeconds <= patience()) return
      this.destroy(new Error(`PostgreSQL has not answered for ${patience()} seconds`))
    }, 1000).unref()
  }

  override _read(): void {
    if (this.isOpen) this.socket?.resume()
  }

  override _write(bytes: Buffer, _: BufferEncoding, done: (error?: Error | null) => void): void {
    this.isAwaitingAnswer = true
    this.silentSeconds = 0
    if (!this.isOpen) {
      this.open(bytes).then(() => done(), done)
      return
    }
    this.socket?.write(bytes.subarray(0, SLICE_BYTES), (error) =>
      error || bytes.length <= SLICE_BYTES ? done(error) : this._write(bytes.subarray(SLICE_BYTES), _, done)
    )
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearInterval(this.watchdog)
    this.socket?.destroy()
    done(error)
  }

  /** Makes a socket the current one. Its errors are read from `errored` once it has closed. */
  private use(socket: Socket): Socket {
    this.socket = socket.on("error", () => {})
    if (this.destroyed) socket.destroy()
    return socket
  }

  private async dial({ address, tls }: Route): Promise<Socket> {
    const plain = this.use(connect(address))
    if (tls === undefined) return plain
    plain.write(SSL_REQUEST)
    // Anything after the one byte would be text that nobody has authenticated.
    const answer = (await nextBytes(plain)).toString("latin1")
    if (answer === "N") throw new TlsRefused("The server does not support TLS")
    if (answer !== "S") throw new Error("The server did not answer the request for TLS")
    const secure = connectTls({ ...tls, socket: plain })
    await once(this.use(secure), "secureConnect").catch((error: Error) => {
      throw secure.authorizationError ? new TlsRefused(`The server's certificate is refused: ${error.message}`) : error
    })
    return secure
  }

  /** Sends the driver's first message by each route in turn, until the server answers it with anything but an error. */
  private async open(greeting: Buffer): Promise<void> {
    let failure: unknown
    let refusal: Buffer | undefined
    for (const route of this.routes) {
      if (this.destroyed) return
      try {
        const socket = await this.dial(route)
        socket.write(greeting)
        const answer = await nextBytes(socket)
        if (answer[0] !== ERROR_RESPONSE) return this.relay(socket, answer)
        refusal ??= answer
      } catch (error) {
        failure = error
      }
      this.socket?.destroy()
    }
    if (refusal === undefined) throw failure
    // The server's own words say the most, and the driver knows how to read them.
    this.push(refusal)
    this.push(null)
  }

  private relay(socket: Socket, first: Buffer): void {
    const receive = (bytes: Buffer): void => {
      this.silentSeconds = 0
      this.lastBytes = Buffer.concat([this.lastBytes, bytes.subarray(-READY_BYTES)]).subarray(-READY_BYTES)
      if (READY_FOR_QUERY.equals(this.lastBytes.subarray(0, -1))) this.isAwaitingAnswer = false
      if (!this.push(bytes)) socket.pause()
    }
    this.isOpen = true
    socket.on("data", receive).on("close", () => this.destroy(socket.errored ?? undefined))
    socket.resume()
    receive(first)
  }
}
