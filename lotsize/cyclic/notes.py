"""What a reader must know of a schedule before following it."""

import numpy as np

from lotsize.base.tolerances import ROUND_OFF
from lotsize.base.words import listing
from lotsize.cyclic.base import CyclicProblem
from lotsize.cyclic.cycles import cycles_of
from lotsize.cyclic.orders import serial_delay
from lotsize.cyclic.packs.cost import PackedRows
from lotsize.cyclic.schedule import Schedule


def schedule_notes(problem: CyclicProblem, schedule: Schedule, policy: str) -> tuple[str, ...]:
    notes = _pack_notes(problem, schedule) + _base_period_notes(problem, schedule, policy)
    if schedule.offsets is not None:
        notes.append(
            "The families take turns, so that each intermediate batch fits. One that waits for its turn needs stock "
            "until then: the calendar makes it at the start, unless an on_hand column covers it."
        )
    return tuple(notes)


def _pack_notes(problem: CyclicProblem, schedule: Schedule) -> list[str]:
    if problem.pack_sizes is None:
        return []
    packed = PackedRows.of(problem)
    names = problem.table.names[packed.rows]
    intervals = schedule.intervals[packed.rows]
    packs = packed.demand * intervals / packed.pack
    notes = []
    if (skips := packs < 1 - ROUND_OFF).any():
        cause = "Less than a pack is needed in each interval"
        notes.append(f"{cause} for {listing(names[skips].tolist())}: order one only when the stock would run out.")
    # The part of a pack that is left over waits for the next order, so it can outlast a shelf life.
    leaves_some = np.abs(packs - packs.round()) > ROUND_OFF
    if (late := leaves_some & (intervals + packed.pack / packed.demand > packed.max_interval)).any():
        names_late = listing(names[late].tolist())
        notes.append(f"With whole packs, some stock of {names_late} may be held for longer than max_interval.")
    return notes


def _base_period_notes(problem: CyclicProblem, schedule: Schedule, policy: str) -> list[str]:
    base = problem.base_period
    if not (base and problem.has_backlog):
        return []
    if _off_base(np.array(serial_delay(problem, schedule, policy)), base):
        cause = "min_order forbids a short first order, so the cycle starts once its backlog has built up"
        return [f"Orders are whole multiples of base_period apart, but do not start on one: {cause}."]
    if policy == "nonstationary":
        cycles = cycles_of(problem, schedule, policy)
        if _off_base(cycles.gap[cycles.splits > 1], base):
            cure = "To keep every order on one, use --policy stationary."
            return [f"With uneven cycles, base_period holds for the mean intervals: some orders fall between. {cure}"]
    return []


def _off_base(times: np.ndarray, base: float) -> bool:
    return not np.allclose(times / base, np.round(times / base), rtol=ROUND_OFF, atol=ROUND_OFF)
