"""From a path, bytes, a file object or pasted text to bytes in memory, unpacked, and within the limit."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from queuetail.errors import QueueError, quote

MAX_BYTES = 100 * 2**20

Source = str | bytes | bytearray | memoryview | os.PathLike[str] | IO[bytes] | IO[str]

_MOST_MEMBERS = 10_000
_CHUNK = 2**20
_NUMBERS_ON_A_LINE = re.compile(r"[\d\s.,;:+\-\[\]eEhms]*\d[\s\]hms]*")


def load(source: Source) -> bytes:
    """The content. A workbook stays a zip archive; any other archive gives up its one file."""
    data = _fetch(source)
    check_size(len(data), "The file")
    with _unpacking():
        if data.startswith(b"\x1f\x8b"):
            return _read(gzip.GzipFile(fileobj=io.BytesIO(data)), "Unpacked, the file")
        if re.match(rb"BZh\d1AY&SY", data):
            return _read(bz2.BZ2File(io.BytesIO(data)), "Unpacked, the file")
        if data.startswith(b"\xfd7zXZ\x00"):
            return _read(lzma.LZMAFile(io.BytesIO(data)), "Unpacked, the file")
    if not is_zip(data) or {"[Content_Types].xml", "xl/workbook.xml", "mimetype"} & set(_names(data)):
        return data
    files = {name: content for name, content in members(data).items() if not re.search(r"(^|/)(\.|__MACOSX)", name)}
    if len(files) != 1:
        raise QueueError(f"The zip archive holds {len(files):,} files. Unpack it, and give the one with the log.")
    return next(iter(files.values()))


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def members(data: bytes) -> dict[str, bytes]:
    """A zip archive's files. None is unpacked beyond the size that it declares, so the declared sizes can be summed."""
    with _unpacking(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        check_size(sum(entry.file_size for entry in entries), "Unpacked, the file")
        if len(entries) > _MOST_MEMBERS:
            raise QueueError(f"The archive holds {len(entries):,} files. Save the log alone, as CSV.")
        if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
            raise QueueError("The zip archive is packed by an unusual method. Unpack it, and give the file inside.")
        return {entry.filename: _read(archive.open(entry), "Unpacked, the file") for entry in entries}


def _names(data: bytes) -> list[str]:
    with _unpacking(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.namelist()


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except QueueError:
        raise
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
        raise QueueError(
            "The file cannot be unpacked: it is damaged, cut short or locked by a password. Save it again."
        ) from None


def _fetch(source: Source) -> bytes:
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    if isinstance(source, str) and _is_pasted(source):
        return source.encode(errors="replace")
    if isinstance(source, str | os.PathLike):
        try:
            with open(os.path.expanduser(source), "rb") as file:
                check_size(os.fstat(file.fileno()).st_size, "The file")
                return _read(file, "The file")
        except QueueError:
            raise
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise QueueError(f"{quote(os.fspath(source))} cannot be opened: {cause}. Check the path.") from None
    if not hasattr(source, "read"):
        raise QueueError(f"{quote(source)} is not a log. Give a path, bytes, an open file, or the text itself.")
    try:
        return _read(source, "The file")
    except QueueError:
        raise
    except (OSError, ValueError) as error:
        raise QueueError(f"The open file cannot be read: {error}. Open it in binary mode, or give its path.") from None


def _is_pasted(text: str) -> bool:
    if "\n" in text or "\r" in text or not text.strip():
        return True
    return bool(_NUMBERS_ON_A_LINE.fullmatch(text) or text.startswith(('{"', "[{"))) and not os.path.exists(text)


def _read(file: IO[bytes] | IO[str] | io.BufferedIOBase, subject: str) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(_CHUNK):
        chunks.append(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        size += len(chunks[-1])
        check_size(size, subject)
    return b"".join(chunks)


def check_size(size: int, subject: str) -> None:
    if size > MAX_BYTES:
        raise QueueError(
            f"{subject} is larger than the limit of {MAX_BYTES // 2**20} MB. "
            "Keep only the columns with times, or a shorter period, and save it as CSV."
        )
