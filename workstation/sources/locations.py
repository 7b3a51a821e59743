"""A file on disk or inside zip archives, reached the same way by Python and by GDAL."""

import gzip
import io
import os
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePath
from typing import IO, cast

from workstation.errors import InputError

_UNREADABLE = (OSError, EOFError, zipfile.BadZipFile, zlib.error)


@dataclass(frozen=True)
class Location:
    path: str
    members: tuple[str, ...] = ()  # each inside the archive before it

    @cached_property
    def inner_path(self) -> PurePath:
        return PurePath(self.path, *(member.lstrip("/") for member in self.members))

    @property
    def is_gzipped(self) -> bool:
        return self.inner_path.suffix.lower() == ".gz"

    @cached_property
    def file_name(self) -> PurePath:
        """The name that the file would have unpacked."""
        return PurePath(self.inner_path.stem if self.is_gzipped else self.inner_path.name)

    @property
    def suffix(self) -> str:
        return self.file_name.suffix.lower()

    @property
    def gdal_path(self) -> str:
        path = str(Path(self.path).absolute())
        for member in self.members:
            # Braces mark where the archive's name ends, but GDAL needs those inside to pair up.
            member = member.replace("\\", "/")
            can_brace = path.count("{") == path.count("}")
            path = f"/vsizip/{{{path}}}/{member}" if can_brace else f"/vsizip/{path}/{member}"
        return f"/vsigzip/{path}" if self.is_gzipped else path

    def inside(self, member: str) -> "Location":
        return Location(self.path, (*self.members, member))

    def member_at(self, part: str) -> "Location":
        """Return the file that a `Source.part` names, which may lead through inner archives."""
        for member in self.list_members() if ".zip/" in part.lower() else ():
            if part.startswith(f"{member}/"):
                return self.inside(member).member_at(part.removeprefix(f"{member}/"))
        return self.inside(part)

    def beside(self, relative_path: str) -> "Location":
        """Return a file in the same folder, or at a path from there."""
        if not self.members or Path(relative_path).is_absolute():
            return Location(os.path.normpath(Path(self.path).parent / relative_path))
        member = posixpath.join(posixpath.dirname(self.members[-1]), relative_path)
        return Location(self.path, (*self.members[:-1], posixpath.normpath(member)))

    def problem(self, cause: str) -> InputError:
        return InputError(
            self.path, f"{'/'.join(self.members)}: {cause}" if self.members else cause
        )

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """Open the unpacked bytes. Any failure to read them becomes an InputError."""
        try:
            with ExitStack() as stack:
                file: IO[bytes] = stack.enter_context(Path(self.path).open("rb"))
                for member in self.members:
                    archive = stack.enter_context(zipfile.ZipFile(file))
                    if archive.getinfo(member).flag_bits & 1:
                        raise self.problem("it is locked with a password; unpack it first")
                    file = stack.enter_context(archive.open(member))
                if self.is_gzipped:
                    file = cast(IO[bytes], stack.enter_context(gzip.open(file)))
                yield file
        except KeyError as error:
            raise self.problem("there is no such file in the archive") from error
        except NotImplementedError as error:
            raise self.problem("it is packed in an unusual way; unpack it first") from error
        except _UNREADABLE as error:
            cause = getattr(error, "strerror", None) or "the archive is damaged or incomplete"
            raise self.problem(f"the file cannot be read: {cause.lower()}") from error

    def head(self, size: int) -> bytes:
        if not self.members and Path(self.path).is_dir():
            return b""
        with self.open() as file:
            return file.read(size)

    def size(self) -> int:
        with self.open() as file:
            return file.seek(0, io.SEEK_END)

    def list_members(self) -> list[str]:
        """Return the names of the files in this zip archive."""
        with self.open() as file, zipfile.ZipFile(file) as archive:
            return sorted(member.filename for member in archive.infolist() if not member.is_dir())
