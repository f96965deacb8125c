/** Reservations and the schedule they make. They keep people out of each other's way; jobs run regardless. */
import * as Effect from "effect/Effect"
import * as Api from "../../../wire/generated/api.ts"
import type { Timestamp } from "../../../wire/generated/wellKnown.ts"
import * as ProtoTime from "../../../wire/ProtoTime.ts"
import * as ResourceName from "../../../wire/ResourceName.ts"
import type { Reservation } from "../../JobStore.ts"
import type { Period } from "../processors.ts"
import { now } from "../records.ts"
import { quoted } from "../text.ts"
import { visibility } from "./authorization.ts"
import { always, isWithin, knownChoices, parseFilter, type Range } from "./filter.ts"
import { optionalTimestamp } from "./messages.ts"
import { listPage } from "./paging.ts"
import type { Parts } from "./parts.ts"
import { type Calls, found, invalid, notFound, parseName, precondition, type Refusal } from "./refusal.ts"
import { checkText, childName, findProcessor, maskedFields, nameTaken } from "./submission.ts"

type Names =
  | `${"create" | "get" | "update" | "cancel" | "delete"}QuantumReservation`
  | `listQuantum${"Reservations" | "TimeSlots" | "ReservationGrants" | "ReservationBudgets"}`
  | "reallocateQuantumReservationGrant"

interface Slot extends Period {
  readonly type: Api.QuantumTimeSlot_TimeSlotType
  /** Left out of a slot that is reserved for a project which the caller may not see. */
  readonly reservation?: Reservation | undefined
}

const MAX_USERS = 256
const slotTypes = ["MAINTENANCE", "OPEN_SWIM", "RESERVATION", "UNALLOCATED", "TIME_SLOT_TYPE_UNSPECIFIED"] as const
const periodFields = ["start_time", "end_time"] as const

const toMillis = (time: Timestamp | undefined): number => (time ? Math.floor(ProtoTime.toMillis(time)) : Number.NaN)

const isIn = ({ startsAt, endsAt }: Period, times: Record<(typeof periodFields)[number], Range>): boolean =>
  isWithin(startsAt, times.start_time) && isWithin(endsAt, times.end_time)

const taken = (what: string, { startsAt, endsAt }: Period): Refusal =>
  precondition(
    `That time overlaps ${what}, from ${new Date(startsAt).toISOString()} to ${new Date(endsAt).toISOString()}. Choose another.`
  )

const reservationMessage = (reservation: Reservation): Api.QuantumReservation =>
  Api.QuantumReservation.make({
    name: reservation.name,
    startTime: ProtoTime.timestamp(reservation.startsAt),
    endTime: ProtoTime.timestamp(reservation.endsAt),
    cancelledTime: optionalTimestamp(reservation.cancelledAt),
    allowlistedUsers: reservation.users
  })

const slotMessage = (processorName: string, { startsAt, endsAt, type, reservation }: Slot): Api.QuantumTimeSlot =>
  Api.QuantumTimeSlot.make({
    processorName,
    startTime: startsAt === always.from ? undefined : ProtoTime.timestamp(startsAt),
    endTime: endsAt === always.until ? undefined : ProtoTime.timestamp(endsAt),
    timeSlotType: type,
    reservationConfig: reservation && {
      reservation: reservation.name,
      projectId: reservation.project,
      allowlistedUsers: reservation.users
    }
  })

/** All of time: the given slots, and unallocated ones around them. */
const fillGaps = (busy: ReadonlyArray<Slot>): Array<Slot> => {
  const slots: Array<Slot> = []
  let freeFrom = always.from
  for (const slot of busy.toSorted((a, b) => a.startsAt - b.startsAt)) {
    if (slot.startsAt > freeFrom) slots.push({ type: "UNALLOCATED", startsAt: freeFrom, endsAt: slot.startsAt })
    slots.push(slot)
    freeFrom = Math.max(freeFrom, slot.endsAt)
  }
  return [...slots, { type: "UNALLOCATED", startsAt: freeFrom, endsAt: always.until }]
}

export const reservationCalls = ({ store, processors }: Parts): Calls<Names> => {
  const check = Effect.fnUntraced(function* (reservation: Reservation) {
    const { startsAt, endsAt, users, cancelledAt } = reservation
    if (cancelledAt !== undefined) return reservation
    if (!(always.from < startsAt && startsAt < endsAt && endsAt < always.until)) {
      return yield* invalid("A reservation needs a start time, and an end time after it.")
    }
    if (users.length > MAX_USERS) return yield* invalid(`A reservation may list at most ${MAX_USERS} users.`)
    for (const user of users) yield* checkText("A user's name", user)
    const { maintenance } = yield* findProcessor(processors, reservation.processor)
    const clashes = maintenance && maintenance.startsAt < endsAt && startsAt < maintenance.endsAt
    return clashes ? yield* taken("maintenance", maintenance) : reservation
  })

  const save = Effect.fnUntraced(function* (
    name: string,
    change: (current: Reservation | undefined) => Effect.Effect<Reservation, Refusal>
  ) {
    yield* parseName(ResourceName.reservation, name)
    const { _tag, reservation } = yield* store.changeReservation(name, (old) => Effect.flatMap(change(old), check))
    if (_tag === "Saved") return reservationMessage(reservation)
    const isVisible = yield* visibility
    return yield* taken(isVisible(reservation.project) ? quoted(reservation.name) : "a reservation", reservation)
  })

  const revise = (name: string, change: (current: Reservation) => Effect.Effect<Reservation, Refusal>) =>
    save(name, (current) => (current ? change(current) : Effect.fail(notFound("reservation", name))))

  const find = (name: string) =>
    Effect.andThen(parseName(ResourceName.reservation, name), found(store.getReservation(name), "reservation", name))

  const inForce = Effect.fnUntraced(function* (parent: string) {
    const { project, processor: id } = yield* parseName(ResourceName.processor, parent)
    const processor = yield* findProcessor(processors, id)
    const all = yield* store.listReservations(id, always.from, always.until)
    return { project, processor, reservations: all.filter(({ cancelledAt }) => cancelledAt === undefined) }
  })

  return {
    createQuantumReservation: Effect.fnUntraced(function* ({ parent, quantumReservation: given }) {
      const ids = yield* parseName(ResourceName.processor, parent)
      const name = yield* childName(parent, "reservations", given?.name ?? "", "res")
      const [startsAt, endsAt] = [toMillis(given?.startTime), toMillis(given?.endTime)]
      const wanted = { ...ids, name, startsAt, endsAt, users: given?.allowlistedUsers ?? [], cancelledAt: undefined }
      return yield* save(name, (current) =>
        current === undefined ||
        (current.startsAt === startsAt && current.endsAt === endsAt && current.cancelledAt === undefined)
          ? Effect.succeed(current ?? wanted)
          : Effect.fail(nameTaken("reservation", name))
      )
    }),

    getQuantumReservation: ({ name }) => Effect.map(find(name), reservationMessage),

    listQuantumReservations: Effect.fnUntraced(function* (request) {
      const { times } = yield* parseFilter(request.filter, { times: periodFields })
      const { project, reservations } = yield* inForce(request.parent)
      const matching = reservations.filter((each) => each.project === project && isIn(each, times))
      const { items, nextPageToken } = yield* listPage(request, matching)
      return { reservations: items.map(reservationMessage), nextPageToken }
    }),

    updateQuantumReservation: Effect.fnUntraced(function* ({ name, quantumReservation: given, updateMask }) {
      const fields = yield* maskedFields(updateMask, [...periodFields, "allowlisted_users"])
      return yield* revise(name, (current) =>
        current.cancelledAt === undefined
          ? Effect.succeed({
              ...current,
              startsAt: fields.has("start_time") ? toMillis(given?.startTime) : current.startsAt,
              endsAt: fields.has("end_time") ? toMillis(given?.endTime) : current.endsAt,
              users: fields.has("allowlisted_users") ? (given?.allowlistedUsers ?? []) : current.users
            })
          : Effect.fail(precondition(`The reservation ${quoted(name)} is cancelled. Make a new one.`))
      )
    }),

    cancelQuantumReservation: ({ name }) =>
      revise(name, (current) => Effect.map(now, (at) => ({ ...current, cancelledAt: current.cancelledAt ?? at }))),

    deleteQuantumReservation: ({ name }) => Effect.as(Effect.andThen(find(name), store.deleteReservation(name)), {}),

    listQuantumTimeSlots: Effect.fnUntraced(function* (request) {
      const { times, choices } = yield* parseFilter(request.filter, {
        times: periodFields,
        choices: ["time_slot_type"]
      })
      const types = yield* knownChoices<Slot["type"]>(choices.time_slot_type, slotTypes)
      const { processor, reservations } = yield* inForce(request.parent)
      const isVisible = yield* visibility
      const busy = reservations.map(
        (reservation): Slot => ({
          ...reservation,
          type: "RESERVATION",
          reservation: isVisible(reservation.project) ? reservation : undefined
        })
      )
      if (processor.maintenance) busy.push({ ...processor.maintenance, type: "MAINTENANCE" })
      const matching = fillGaps(busy).filter((slot) => isIn(slot, times) && (types?.includes(slot.type) ?? true))
      const { items, nextPageToken } = yield* listPage(request, matching)
      return { timeSlots: items.map((slot) => slotMessage(request.parent, slot)), nextPageToken }
    }),

    // Time here is free, so there are no grants of it and no budgets.
    listQuantumReservationGrants: () => Effect.succeed({ reservationGrants: [], nextPageToken: "" }),
    listQuantumReservationBudgets: () => Effect.succeed({ reservationBudgets: [], nextPageToken: "" }),
    reallocateQuantumReservationGrant: ({ name }) => Effect.fail(notFound("reservation grant", name))
  }
}
