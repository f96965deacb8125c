/** The processors that a server or virtual engine offers. */
import type * as DateTime from "effect/DateTime"
import type { NoiseModel } from "../circuit/NoiseModel.ts"
import type { Calibration } from "../device/Calibration.ts"
import type { Device } from "../device/Device.ts"
import type * as DeviceTemplate from "../device/DeviceTemplate.ts"
import type { DeviceSpecification } from "../wire/generated/v2.ts"

/** A processor of your own. */
export interface HostedProcessor {
  readonly id: string
  /** What circuits are checked against. A template brings its calibration. Without a device, any circuit runs. */
  readonly device?: DeviceTemplate.Name | Device | DeviceSpecification | undefined
  /**
   * A calibration, or for a template `"measured"`: the published figures of each qubit and coupling. By default as for
   * the whole engine, or else the template's medians, or for another device a stock one in which every error is zero.
   */
  readonly calibration?: "measured" | Calibration | undefined
  /** Whether to add the noise that the calibration implies. By default, as for the whole engine. */
  readonly noisy?: boolean | undefined
  /** Noise of your own, instead of the calibration's. */
  readonly noise?: NoiseModel | undefined
  /** A period that shows in the processor's health and schedule, and cannot be reserved. Jobs still run in it. */
  readonly maintenance?: { readonly start: DateTime.DateTime.Input; readonly end: DateTime.DateTime.Input } | undefined
}

/** `simulator`, which has no device; the name of a template; or a processor of your own. */
export type Input = "simulator" | DeviceTemplate.Name | (string & {}) | HostedProcessor

/** Which processors to offer. */
export interface Options {
  /** The default is `simulator` and every template. */
  readonly processors?: ReadonlyArray<Input> | undefined
  /** Whether processors with a device add the noise of their calibration, which they then need. The default is false. */
  readonly noisy?: boolean | undefined
  /**
   * The calibration of processors that bring none, which clients are served and `noisy` uses. `"measured"` goes to every
   * template that has measured figures. A calibration of your own is for one device, so only one may be left to take it.
   */
  readonly calibration?: "measured" | Calibration | undefined
}
