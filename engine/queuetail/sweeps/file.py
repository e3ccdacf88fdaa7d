"""A sweep's file. It only ever grows by whole lines, except that a last line that was cut short is taken back."""

import csv
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from io import FileIO
from pathlib import Path
from typing import NoReturn

import filelock

from queuetail.errors import QueueError, quote
from queuetail.sweeps import rows
from queuetail.sweeps.grid import Grid
from queuetail.sweeps.result import Sweep, csv_lines

_START = b"format,point,"
_BOM = b"\xef\xbb\xbf"  # which an editor may add
_LONGEST_CELL = 2**31 - 1  # a law from data lists all its values
_UNTOUCHED = "The file is left as it is"


@dataclass
class _Contents:
    names: list[str] = field(default_factory=list)  # empty while there is no whole header
    found: dict[int, rows.Row] = field(default_factory=dict)
    whole: int = 0  # the bytes before a last line that was cut short


def read_sweep(path: str | os.PathLike[str]) -> Sweep:
    """The finished rows of a sweep file, which may be unfinished or still growing."""
    path = _checked_path(path)
    with _reporting(path, "read"), open(path, "rb", buffering=0) as file:
        contents = _read(path, file)
    if not contents.names:
        raise QueueError(f"The file {_name(path)} holds no sweep yet. Run the sweep that writes it.")
    return Sweep.from_rows(contents.names, contents.found.values(), len(contents.found))


class SweepFile:
    def __init__(self, path: Path, file: FileIO, grid: Grid) -> None:
        self._path, self._file = path, file
        self._header = csv_lines([grid.settings.columns]).encode()
        self._contents = _read(path, file)
        self._check_same(grid)
        self.rows = self._contents.found
        self._mended, self._size = False, file.tell()

    @classmethod
    @contextmanager
    def open(cls, path: str | os.PathLike[str], grid: Grid) -> Iterator["SweepFile"]:
        """Create the file, or take up one that this same sweep began."""
        path = _checked_path(path)
        with _reporting(path, "write"):
            file = open(path, "a+b", buffering=0)  # noqa: SIM115 (errors of the caller's block are not the file's)
        with file, _locked(path):
            with _reporting(path, "read"):
                opened = cls(path, file, grid)
            yield opened

    def append(self, finished: list[rows.Row]) -> None:
        """The rows are on the disk when this returns."""
        with _reporting(self._path, "write"):
            if self._file.seek(0, os.SEEK_END) != self._size:  # the lock binds only sweeps
                raise QueueError(
                    f"Something else has changed {_name(self._path)} while the sweep ran. "
                    f"{_UNTOUCHED}: run the sweep again, and it resumes if the file is still its own."
                )
            data = memoryview(self._mend() + csv_lines(row.values() for row in finished).encode())
            while data:
                data = data[self._file.write(data) :]
            os.fsync(self._file.fileno())
            self._size = self._file.tell()

    def _mend(self) -> bytes:
        """Take back a half-written last line, and return what must come before the next row."""
        if self._mended:
            return b""
        self._mended = True
        self._file.truncate(self._contents.whole)
        if not self._contents.whole:
            return self._header
        self._file.seek(-1, os.SEEK_END)
        return b"" if self._file.read(1) == b"\n" else b"\n"

    def _check_same(self, grid: Grid) -> None:
        contents, settings = self._contents, grid.settings
        if not contents.names:
            self._file.seek(0)
            if not self._header.startswith(self._file.readall().rstrip(b"\0")):
                _not_a_sweep(self._path)
            return
        first = next(iter(contents.found.values()), None)
        if contents.names != settings.columns:
            other = "other levels or laws"
        elif first is None or first["sweep"] == settings.fingerprint:
            if strays := [number for number in contents.found if not 0 <= number < len(grid.points)]:
                raise QueueError(
                    f"The file {_name(self._path)} has a point {strays[0]}, and the sweep has none. "
                    f"{_UNTOUCHED}: delete that row, and run the sweep again."
                )
            return
        elif first["customers"] != str(settings.customers):
            other = f"{quote(first['customers'])} customers, not {settings.customers}"
        elif first["seed"] not in {str(point.seed) for point in grid.points}:
            other = f"the seed {quote(first['seed'])}"
        else:
            other = "another grid or method"
        raise QueueError(
            f"The file {_name(self._path)} belongs to a sweep with {other}. "
            f"{_UNTOUCHED}: repeat its settings to resume it, or choose another file."
        )


def _read(path: Path, file: FileIO) -> _Contents:
    file.seek(0)
    start = file.read(len(_BOM + _START)).removeprefix(_BOM).rstrip(b"\0")
    if not (start.startswith(_START) or _START.startswith(start)):
        _not_a_sweep(path)
    file.seek(0)
    data = file.readall()
    header, *lines = data.removeprefix(_BOM).split(b"\n")
    if not lines:
        return _Contents()
    version = lines[0].partition(b",")[0]
    if version.isdigit() and len(version) < 10 and int(version) > rows.FORMAT:
        raise QueueError(
            f"The file {_name(path)} is in sweep format {int(version)}, and this release reads up to {rows.FORMAT}. "
            f"{_UNTOUCHED}: upgrade queuetail, or choose another file."
        )
    contents = _Contents(_cells(header), whole=len(data))
    if rows.levels_of(contents.names) is None:
        _not_a_sweep(path)
    kinds, sweeps = [rows.kind_of(name) for name in contents.names], set()
    for number, line in enumerate(lines, start=2):
        if rows.is_whole(cells := _cells(line), kinds):
            contents.found.setdefault(int(cells[1]), dict(zip(contents.names, cells, strict=True)))
            sweeps.add(cells[-1])
        elif number == len(lines) + 1:  # no newline follows it
            contents.whole -= len(line)
        elif line.strip():
            raise QueueError(
                f"Line {number:,} of {_name(path)} is not a whole row of a sweep. "
                f"{_UNTOUCHED}: delete that line, and the sweep will compute its point again."
            )
    if len(sweeps) > 1:
        raise QueueError(
            f"The file {_name(path)} holds rows of {len(sweeps)} different sweeps. "
            f"{_UNTOUCHED}: divide it by its last column, or choose another file."
        )
    return contents


def _cells(line: bytes) -> list[str]:
    """No cell holds a newline, so a line is a row."""
    if len(line) > csv.field_size_limit():
        csv.field_size_limit(_LONGEST_CELL)
    try:
        return next(csv.reader([line.decode()]))
    except (UnicodeDecodeError, csv.Error):
        return []


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Keep other sweeps out, by a lock on a file beside this one. It ends with this process, however that ends."""
    real = path.resolve()
    lock = filelock.FileLock(real.with_name(f".{real.name[:200]}.lock"), timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise QueueError(f"Another sweep is writing {_name(path)}. Let it finish, or choose another file.") from None
    except (OSError, NotImplementedError):  # this folder takes no new file, or its file system has no locks
        pass
    try:
        yield
    finally:
        if lock.is_locked:
            with suppress(OSError):  # Windows keeps it until it is released, and then removes it
                os.unlink(lock.lock_file)
            lock.release()


def _checked_path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike) or not os.fspath(given) or "\0" in os.fsdecode(given):
        raise QueueError(f"{quote(given)} is not the name of a file. Give one such as sweep.csv.")
    path = Path(os.path.expanduser(os.fsdecode(given)))
    if os.path.exists(path) and not os.path.isfile(path):
        raise QueueError(
            f"{_name(path)} is a folder or a device, and a sweep needs a file. Give one such as sweep.csv."
        )
    return path


@contextmanager
def _reporting(path: Path, verb: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise QueueError(
            f"The sweep cannot {verb} {_name(path)}: {error.strerror or error}. Mend that, or choose another file."
        ) from None


def _not_a_sweep(path: Path) -> NoReturn:
    raise QueueError(f"The file {_name(path)} is not a sweep file. {_UNTOUCHED}: choose another.")


def _name(path: Path) -> str:
    """A long path loses its start, not the file's own name."""
    return quote(str(path) if len(str(path)) <= 80 else f"…{str(path)[-79:]}")
