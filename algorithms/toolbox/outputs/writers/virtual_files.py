"""Takes finished files to a place with one of GDAL's virtual names, such as a ZIP archive."""

from __future__ import annotations

import gzip
import re
import shutil
from functools import partial
from pathlib import Path
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from osgeo import gdal

from ...common import gdal_errors
from ...common.text import tr

_LOCAL_ARCHIVE = re.compile(r"/vsizip/\{?(?!/?vsi)(.+?\.zip)\}?/(.+)|/vsigzip/(?!/?vsi)(.+)", re.I)
_COPIED_AT_ONCE = 1 << 20


class Archive(NamedTuple):
    """A local ZIP file and the name of a member in it, or with no member a gzip file."""

    path: Path
    member: str | None

    @classmethod
    def named(cls, dataset: str) -> Archive | None:
        match = _LOCAL_ARCHIVE.fullmatch(dataset)
        return match and cls(Path(match[1] or match[3]), match[2])

    def pack(self, folder: Path, names: list[str]) -> list[str]:
        """Put the files of a folder into a new version of the archive there. Return its names."""
        if self.member is None:
            for name in names:
                plain = (folder / name).replace(folder / f"{name}.plain")
                with plain.open("rb") as file, gzip.open(folder / name, "wb") as packed:
                    shutil.copyfileobj(file, packed)
            return names
        within = "".join(self.member.rpartition("/")[:2])
        files = [path for path in folder.rglob("*") if path.is_file()]
        members = {within + path.relative_to(folder).as_posix(): path for path in files}
        with ZipFile(folder / self.path.name, "w", ZIP_DEFLATED) as new:
            if self.path.exists():
                self._copy_others(new, members)
            for name, path in members.items():
                new.write(path, name)
        return [self.path.name]

    def _copy_others(self, new: ZipFile, replaced: dict[str, Path]) -> None:
        try:
            with ZipFile(self.path) as old:
                for member in (own for own in old.infolist() if own.filename not in replaced):
                    with old.open(member) as file, new.open(member, "w") as copy:
                        shutil.copyfileobj(file, copy)
        except BadZipFile as error:
            raise OSError(str(error)) from None


def copy_through_gdal(path: Path, name: str) -> None:
    """Copy a file or a folder to a place that only GDAL can write to."""
    if path.is_dir():
        for member in path.iterdir():
            copy_through_gdal(member, f"{name}/{member.name}")
        return
    with path.open("rb") as file, gdal_errors.raising():
        if not (copy := gdal.VSIFOpenL(name, "wb")):
            raise OSError(tr("GDAL cannot make it"))
        blocks = iter(partial(file.read, _COPIED_AT_ONCE), b"")
        is_whole = all(gdal.VSIFWriteL(own, 1, len(own), copy) == len(own) for own in blocks)
        if gdal.VSIFCloseL(copy) or not is_whole:
            raise OSError(tr("the file is incomplete. Is the disk full?"))
