"""From bytes to text, in whatever encoding they were saved."""

import codecs
import re
from contextlib import suppress

from queuetail.data.reading.options import Options
from queuetail.data.reading.words import plain
from queuetail.errors import QueueError, quote

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258", "cp874"),
    *("cp932", "gb18030", "cp950", "cp949", "euc_jp", "koi8_r", "cp866", "cp850", "mac_roman", "iso8859_2"),
)
_HEAD = 2**16
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1e]")


def decode(data: bytes, options: Options, notes: list[str]) -> str:
    encoding = options.encoding or _marked(data)
    if encoding:
        try:
            text = data.decode(encoding, errors="replace")
        except (LookupError, ValueError):
            raise QueueError(f"There is no encoding {quote(encoding)}. Try utf-8, utf-16 or cp1252.") from None
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            encoding = _code_page(data, options.columns)
            text = data.decode(encoding, errors="replace")
            notes.append(f"The file is not UTF-8, and was read as {encoding}. If names look wrong, give the encoding.")
    text = text.rstrip("\x00\x1a\r\n").replace("\ufeff", "")
    head = text[:_HEAD]
    if data.startswith(b"%PDF") or len(_CONTROLS.findall(head)) > len(head) / 100:
        raise QueueError("The file is neither text nor a workbook. Save the log as CSV, JSON, Parquet or xlsx.")
    return text.replace("\x00", "\ufffd")


def _marked(data: bytes) -> str:
    """The encoding that a byte-order mark names, or UTF-16 where every other byte is zero."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:_HEAD:2].count(0), data[1:_HEAD:2].count(0)
    if max(even, odd) > min(len(data), _HEAD) / 5 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return ""


def _code_page(data: bytes, names: list[str]) -> str:
    """Digits are the same in all of them, so only names are at stake: a name that the user gave is the best clue."""
    lines = [line for line in data[: 16 * _HEAD].splitlines()[:5_000] if not line.isascii()][:200]
    sample = b"\n".join(lines)[:_HEAD]
    readings = {}
    for encoding in ("utf-8", *_CODE_PAGES):
        with suppress(UnicodeDecodeError):
            readings[encoding] = sample.decode(encoding)
    if lines and "utf-8" in readings:  # with a stray byte further on
        return "utf-8"
    if wanted := [plain(name) for name in names if not name.isascii()]:
        for encoding in ("utf-8", *_CODE_PAGES):
            text = plain(sample.decode(encoding, errors="ignore"))
            if all(name in text for name in wanted):
                return encoding
    # Western text has an accent here and there; other scripts come out of cp1252 as runs of them, or as symbols.
    if "cp1252" in readings and not re.search(r"[^\x00-\x7f]{3}|\w[³¹¿¾¼œŸ]\w", readings["cp1252"]):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"
