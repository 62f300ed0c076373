"""The files behind the paths of a load: given by name, or found in a folder or a zip archive."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from steadyplan.errors import RefusedInputError
from steadyplan.ingest import limits
from steadyplan.ingest.log import Log

_GZIP = b"\x1f\x8b"
_BLOCK = 1 << 24
# zipfile raises RuntimeError for a password, and its subclass for an unknown compression.
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError)


@dataclass(frozen=True)
class File:
    label: str
    """Its path, as messages show it."""
    fetch: Callable[[], bytes]
    asked_for: bool = False
    """Named by the user, and not merely found beside others."""

    @property
    def name(self) -> str:
        return Path(self.label).name

    @property
    def folder(self) -> Path:
        return Path(self.label).parent

    @property
    def stem(self) -> str:
        """Up to the first dot, so that ``orders.march.csv`` holds orders."""
        return self.name.partition(".")[0]

    @property
    def suffix(self) -> str:
        """In lower case, and under any ``.gz``."""
        return Path(self.name.lower().removesuffix(".gz")).suffix

    def content(self) -> bytes:
        """Unpacked, if it is a gzip file."""
        with reading(self.label):
            packed = self.fetch()
            return _gunzip(self.label, packed) if packed.startswith(_GZIP) else packed


def gather(paths: Sequence[Path], log: Log) -> list[File]:
    """Each file once, however often the paths lead to it."""
    found: dict[Path, list[File]] = {}
    for path in paths:
        with log.going_on(), reading(str(path)):
            is_folder = path.is_dir()
            for entry in _entries(path, log) if is_folder else [path]:
                with log.going_on(), reading(str(entry)):
                    found[entry.parent.resolve() / entry.name] = _files(entry, not is_folder)
    return [file for files in found.values() for file in files]


@contextmanager
def reading(label: str) -> Iterator[None]:
    """Turns the failures of disks and archives into refusals."""
    try:
        yield
    except FileNotFoundError:
        raise RefusedInputError([f"{label}: there is no such file or folder."]) from None
    except _DAMAGE:
        cause = "it is damaged, cut short or protected by a password"
        raise RefusedInputError([f"{label} cannot be unpacked: {cause}."]) from None
    except OSError as error:
        raise RefusedInputError([f"{label} cannot be read: {error.strerror or error}."]) from None


def _entries(folder: Path, log: Log) -> list[Path]:
    entries = []
    for entry in sorted(folder.iterdir()):
        if _is_litter(entry.name):
            continue
        if entry.is_dir():
            log.note(f"Skipped {entry}: folders inside a folder are not read.")
        else:
            entries.append(entry)
    if not entries:
        raise RefusedInputError([f"The folder {folder} has no files to load."])
    return entries


def _is_litter(name: str) -> bool:
    """What operating systems and open spreadsheets leave beside a user's files."""
    return name.startswith((".", "~$")) or name in ("__MACOSX", "Thumbs.db", "desktop.ini")


def _files(path: Path, asked_for: bool) -> list[File]:
    if path.suffix.lower() != ".zip":
        path.stat()
        return [File(str(path), partial(_content, path), asked_for)]
    with zipfile.ZipFile(io.BytesIO(packed := _content(path))) as archive:
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir()
            and not any(map(_is_litter, PurePosixPath(member.filename).parts))
        ]
    if not members:
        raise RefusedInputError([f"The archive {path} has no files to load."])
    limits.check_unpacked(str(path), sum(member.file_size for member in members))
    return [File(f"{path}/{m.filename}", partial(_member, packed, m)) for m in members]


def _content(path: Path) -> bytes:
    if not path.is_file():
        raise RefusedInputError([f"{path} is not an ordinary file."])
    limits.check_file(str(path), path.stat().st_size)
    return path.read_bytes()


def _member(packed: bytes, member: zipfile.ZipInfo) -> bytes:
    with zipfile.ZipFile(io.BytesIO(packed)) as archive, archive.open(member) as stream:
        return stream.read(member.file_size + 1)  # no more than was declared, and checked


def _gunzip(label: str, packed: bytes) -> bytes:
    # The size in a gzip file's trailer wraps at 4 GB and covers only its last part, so count.
    unpacked = io.BytesIO()
    with gzip.open(io.BytesIO(packed)) as stream:
        while block := stream.read(_BLOCK):
            limits.check_unpacked(label, unpacked.tell() + len(block))
            unpacked.write(block)
    return unpacked.getvalue()
