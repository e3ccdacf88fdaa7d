"""Each row's observed wait, and who served it."""

from dataclasses import replace

import numpy as np

from queuetail.compiled import Bools, Floats, Ints
from queuetail.data.reading import moments
from queuetail.data.reading.cells import durations
from queuetail.data.reading.cells.calendar import DAY
from queuetail.data.reading.cells.column import Column
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.cells.stamps import Stamps
from queuetail.data.reading.options import NONE
from queuetail.data.reading.roles import Roles
from queuetail.data.reading.scale import Scale, factor_of
from queuetail.errors import QueueError


def read_waits(
    roles: Roles, stamps: dict[str, Stamps], gave_up: Bools, scale: Scale, context: Context
) -> Floats | None:
    """From their own column, or from the arrival to the start. NaN where a wait is not known."""
    if "wait" in roles:
        return _from_column(roles["wait"], scale, context)
    if not {"arrival", "start"} <= stamps.keys() or context.options.wait == NONE:
        return None
    came, start = stamps["arrival"], stamps["start"]
    if context.options.arrival == context.options.start or (came.kind == "plain") != (start.kind == "plain"):
        return None
    if (end := stamps.get("end")) and end.kind == start.kind:
        until = np.where(gave_up & np.isnan(start.values), end.values, start.values)
        unset = (
            (start.values == end.values) & (start.values % DAY == 0) & (start.kind != "plain")
        )  # 0:00:00 for "never"
        start = replace(start, values=np.where(unset, np.nan, until))
    waits = moments.between(came, start, roles["start"], context)
    waits = waits * factor_of(roles["arrival"], scale, replace(context, notes=[]), in_seconds=came.kind != "plain")
    early = waits < 0
    if not (waits > 0).any() and (came.values == start.values).any() and roles["arrival"].name == roles["start"].name:
        return None
    if early.sum() > np.isfinite(waits).sum() / 2 or not np.isfinite(waits).any():
        context.note(f"No waits were read: most times in {roles['start'].label} are before the arrival, or missing.")
        return None
    if early.any():
        context.note(
            f"{early.sum():,} services start before their arrival, such as {roles['start'].cite(early)}. "
            "Their waits are 0."
        )
    return np.where(early, 0.0, waits)


def _from_column(column: Column, scale: Scale, context: Context) -> Floats:
    cells = durations.read(column, context)
    waits = cells.numbers
    if np.nansum(waits):
        waits = waits * factor_of(column, scale, context, in_seconds=False)
    if np.isfinite(cells.seconds).any():
        waits = np.fmax(waits, cells.seconds * factor_of(column, scale, context, in_seconds=True))
    if (wrong := ~(waits >= 0) & ~column.blank).any():
        context.note(
            f"Waits that are negative or cannot be read were left out: {wrong.sum():,}, "
            f"the first being {column.cite(wrong)}."
        )
    if not (waits >= 0).any():
        raise QueueError(f"No wait can be read from {column.label}. Choose a column of lengths of time.")
    return np.where(waits >= 0, waits, np.nan)


def read_staff(column: Column, order: Ints, by_slot: bool, context: Context) -> tuple[Floats, bool]:
    """By row: how many were on duty, or else a number for the row's own server; and which of the two.

    `order` is that of time. A number on duty changes far more seldom than who serves.
    """
    numbers = durations.read(column, context).numbers
    steps = np.diff(numbers[order][np.isfinite(numbers[order])])
    if (
        steps.size > (~column.blank).sum() / 2
        and (by_slot or (steps != 0).mean() < 0.1)
        and np.nanmax(numbers) <= 10_000
    ):
        context.note(f"The numbers in {column.label} were taken as how many servers were on duty.")
        return np.where(numbers >= 0, numbers, np.nan), True
    return np.where(column.blank, np.nan, column.codes()[0]), False
