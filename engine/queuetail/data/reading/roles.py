"""Which column is what."""

from queuetail.data.reading import guessing, proposal, summaries
from queuetail.data.reading.cells.column import Column
from queuetail.data.reading.cells.numbers import Context
from queuetail.data.reading.options import MOMENTS, NONE, Ambiguous
from queuetail.data.reading.table import Table
from queuetail.data.reading.words import has_word
from queuetail.errors import QueueError, quote

Roles = dict[str, Column]


def assign(table: Table, events: Roles, context: Context) -> Roles:
    """`events` are the columns that a log of events has given."""
    options = context.options
    names = ("duration", *(() if events else ("start", "end", "arrival")), "wait", "count", "staff")
    given = {role: name for role in names if (name := getattr(options, role)) not in ("", NONE)}
    _check_together({*given, *events})
    roles = {role: table.column(name) for role, name in given.items()} | events
    if "start" in roles and roles["start"] is roles.get("end"):
        raise QueueError(f"The start and the end are both {roles['end'].label}. Choose two different columns.")
    if "count" in roles and roles["count"] is roles.get("duration"):
        raise QueueError(f"The duration and the count are both {roles['count'].label}. Choose two different columns.")
    if not options.count and not events and "end" not in roles:
        _check_for_summary(table, roles, context)
    if (
        "duration" in roles
        and proposal.is_moment(table, roles["duration"])
        and table.kinds[roles["duration"]] == "number"
    ):
        context.note(
            f"The numbers in {roles['duration'].label} look like Unix time, which is a moment and no duration."
        )
    if "duration" in roles or "end" in roles:
        return roles
    if "arrival" in roles and (events or options.duration == NONE or options.guess):
        return roles
    return _lone(table, roles, context) | roles


def _check_together(roles: set[str]) -> None:
    if "duration" in roles and ("end" in roles or ("start" in roles and "arrival" not in roles)):
        raise QueueError("Both a duration and a start or an end are given. Give --duration, or --start with --end.")
    if ("start" in roles) != ("end" in roles) and not {"start", "arrival"} <= roles:
        raise QueueError("A start needs an end, and an end a start. Give both --start and --end, or --duration alone.")
    if "count" in roles and {"start", "end"} & roles:
        raise QueueError("A row with a count has no start and no end of its own. Give --duration beside --count.")


def _check_for_summary(table: Table, roles: Roles, context: Context) -> None:
    duration = roles.get("duration")
    if (summary := summaries.find(table, duration)) is None:
        if duration is not None and has_word(duration.name, "mean"):
            context.note(
                f"By its name, {duration.label} holds means. They vary less than single services do. If a row stands "
                "for several customers, give their column as count."
            )
    elif summary.sure or context.options.guess or duration in (None, summary.key):
        choices = {table.handle(summary.count): "a row stands for so many customers", NONE: "a row is one customer"}
        raise Ambiguous(f"{summary.description} How many customers does a row stand for?", "count", choices)
    else:
        context.note(
            f"{summary.description} Each row was read as one customer; if it is more, give that column as count."
        )


def _lone(table: Table, roles: Roles, context: Context) -> Roles:
    """The one column that can hold the durations; or none, beside arrivals."""
    valued = table.valued if "count" in roles else None
    columns = [column for column in valued or proposal.candidates(table) if column not in roles.values()]
    if "arrival" in roles:
        columns = [c for c in columns if table.kinds[c] != "date" and not proposal.is_moment(table, c)]
    if len(columns) == 1 and not (roles.keys() & {*MOMENTS} and proposal.merit(table, columns[0]) < 0):
        if sum(bool(cells) for cells in table.samples.values()) > 1:
            context.note(f"The durations are those of {columns[0].label}: no other column can hold them.")
        return {"duration": columns[0]}
    if "arrival" in roles:
        if columns:
            context.note("Only the arrivals were read. For service times, choose a duration, or a start and an end.")
        return {}
    if not columns and table.height == 1:
        raise QueueError("The file has a header and no rows below it. Export it again with its data.")
    if not columns:
        first = next((cells[0] for cells in table.samples.values() if cells), "")
        raise QueueError(
            f"No column holds numbers or times: the rows start with {quote(first)}. "
            "Check the separator and the header's row, or save the log as CSV or xlsx."
        )
    flags = guessing.as_flags(guessing.guessed(table, by_customer=bool(context.options.count)))
    raise QueueError(
        "Several columns could hold the service times. Choose one with --duration, or two with --start and --end"
        f"{f'; perhaps {flags}, which --guess takes' if flags else ''}. The columns are {table.listing()}."
    )
