"""Where the year, the hour and the rest stand in one shape of date or time."""

import re
from dataclasses import dataclass

from queuetail.data.reading.cells.column import Span
from queuetail.data.reading.words import DATE_FILLERS, MONTHS, bare

# Hours east of Greenwich. Only differences matter, so a name that two zones share does no harm.
_ZONES = {
    **dict.fromkeys(("z", "utc", "gmt", "wet", "uhr", "h", "hrs", "ist", "jst", "kst", "sgt", "msk"), 0),
    **{"bst": 1, "west": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3, "wib": 7, "wita": 8},
    **{"wit": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "edt": -4, "est": -5, "cdt": -5, "cst": -6},
    **{"mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
}
_BEFORE = r"(?:(?P<before>上午|下午|午前|午後|오전|오후) ?)?(?<!0)"
_HALF = r"(?P<half>[ap])\.? ?(?:m\b\.?|$)"
_ZONE = rf"(?: ?(?P<zone>{'|'.join(_ZONES)})\b)?(?: ?(?P<sign>[+-])(?P<zh>00?)(?::?(?P<zm>00))?(?: [a-z]{{3,4}}$)?)?"
_AFTER = rf"(?: ?{_HALF})?{_ZONE}(?!0)"
_TIMES = [
    re.compile(pattern)
    for pattern in (
        rf"(?:^0{{8}}[t _-]?|t)(?P<h>00)(?P<m>00)(?P<s>00)(?:[.,](?P<f>0+))?{_ZONE}$",
        rf"{_BEFORE}(?P<h>0{{1,3}}):(?P<m>00?)(?::(?P<s>00?))?(?:[.,:](?P<f>0+))?{_AFTER}",
        rf"(?<![^ t_-])(?P<h>00?)\.(?P<m>00)(?:\.(?P<s>00)(?:[.,](?P<f>0+))?)?{_AFTER}$",
        rf"{_BEFORE}(?P<h>00?) ?[h時时시] ?(?P<m>00?)(?:[分분] ?(?:(?P<s>00?)[秒초])?)?$",
        rf"(?<![^ ])(?P<h>00?) ?{_HALF}",
    )
]
_AFTERNOON = ("p", "下午", "午後", "오후")


@dataclass(frozen=True)
class Layout:
    """`spans` has y, mo and d, or else first and second, whose order the column must settle; and h, m, s, f, zh, zm."""

    spans: dict[str, Span]
    month: int = 0  # where it is a word
    afternoon: bool | None = None  # None on a 24-hour clock
    zone_hours: int = 0
    zone_sign: int = 0
    dotted: bool = False

    @property
    def has_date(self) -> bool:
        return "d" in self.spans or "first" in self.spans

    @property
    def has_time(self) -> bool:
        return "h" in self.spans


def of(shape: str, *, dotted_dates: bool = False) -> Layout | None:
    """`00.00.00` is a time of day, unless `dotted_dates`."""
    if not (dotted_dates and re.fullmatch(r"00?\.00?\.00", shape)):
        for pattern in _TIMES:
            if (time := pattern.search(shape)) and (layout := _with_time(shape, time)):
                return layout
    date = _date(shape)
    return Layout(*date, dotted="." in shape) if date and date[0] else None


def _with_time(shape: str, time: re.Match[str]) -> Layout | None:
    found = {name: text for name, text in time.groupdict().items() if text}
    start = time.start("before" if "before" in found else "h")
    rest = shape[:start] + " " * (time.end() - start) + shape[time.end() :]
    date = _date(rest)
    if date is None or (not date[0] and rest.strip(" t[]")):
        return None
    spans = {name: time.span(name) for name in ("h", "m", "s", "f", "zh", "zm") if name in found}
    half = found.get("half") or found.get("before")
    return Layout(
        date[0] | spans,
        month=date[1],
        afternoon=None if half is None else half in _AFTERNOON,
        zone_hours=0 if "sign" in found else _ZONES[found.get("zone", "z")],
        zone_sign={"+": 1, "-": -1, "": 0}[found.get("sign", "")],
        dotted="." in rest,
    )


def _date(shape: str) -> tuple[dict[str, Span], int] | None:
    """The spans, and the month if it is named. No spans for a shape that is empty; None for one that is no date."""
    words = [bare(word) for word in re.findall(r"[^\W\d_]+", shape)]
    months = [int(MONTHS[word]) for word in words if word in MONTHS]
    if any(word not in MONTHS and word not in DATE_FILLERS for word in words) or re.search(r"[^\w\s.,/:\[\]'-]", shape):
        return None
    runs = [match.span() for match in re.finditer("0+", shape)]
    widths = "".join("y" if end - start == 4 else "n" if end - start <= 2 else str(end - start) for start, end in runs)
    if months:
        names = {"ny": "d y", "nn": "d y", "yn": "y d", "n": "d"}.get(widths)
    elif widths == "6":
        at = runs[0][0]
        return {"y": (at, at + 2), "mo": (at + 2, at + 4), "d": (at + 4, at + 6)}, 0
    elif widths == "8":
        at = runs[0][0]
        return {"y": (at, at + 4), "mo": (at + 4, at + 6), "d": (at + 6, at + 8)}, 0
    elif widths and re.search("0:0|0.*,.*0|0 +0", shape):
        return None
    else:
        names = {"": "", "ynn": "y mo d", "nny": "first second y", "nnn": "first second y"}.get(widths)
    return None if names is None else (dict(zip(names.split(), runs, strict=True)), months[-1] if months else 0)
