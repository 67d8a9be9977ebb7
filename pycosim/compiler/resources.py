"""The data files and C code that Modelica sources refer to. An edit to one of them must rebuild the FMU."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from pycosim import files

if TYPE_CHECKING:
    from pycosim.compiler.sources import Source

_PICTURES = (".png", ".jpg", ".jpeg", ".svg", ".gif", ".bmp", ".pdf", ".html", ".mos")
_HASHED_BYTES = 2**20


def referred_to(
    sources: Sequence[Source], classes: Mapping[tuple[str, ...], Source]
) -> tuple[set[Path], set[Path]]:
    """The files and folders referred to, and the roots of the libraries that they are found through."""
    paths, roots = set(), set()
    for source in sources:
        if "external" in source.scan.words:
            paths |= {source.root.parent / "Resources" / default for default in ("Include", "Library")}
        for name in source.scan.file_names:
            if name.lower().endswith(_PICTURES):
                continue
            if name.lower().startswith("modelica://"):
                class_name, _, inside = name[len("modelica://") :].partition("/")
                parts = tuple(class_name.split("."))
                owner = next(filter(None, (classes.get(parts[:n]) for n in range(len(parts), 0, -1))), None)
                if owner and inside:
                    path = owner.path.parent / unquote(inside)
                    # A name that is put together from pieces may be any file of its folder.
                    paths.add(path if os.path.exists(path) or "/" not in inside else path.parent)  # noqa: PTH110
                    roots.add(owner.root)
            else:
                path = Path(unquote(name.removeprefix("file://")))
                if os.path.isfile(path) or (name.startswith("file://") and "external" in source.scan.words):  # noqa: PTH113
                    paths.add(path)
    return paths, roots


def fingerprint(path: Path) -> object:
    """Changes when the file, or any file under the folder, does."""
    try:
        if path.is_dir():
            return [
                _stamp(Path(folder, name))
                for folder, _, names in sorted(os.walk(path))
                for name in sorted(names)
            ]
        return files.digest(path) if path.stat().st_size < _HASHED_BYTES else _stamp(path)
    except OSError:
        return None


def _stamp(path: Path) -> tuple[str, int, int]:
    status = path.lstat() if not path.exists() else path.stat()
    return str(path), status.st_size, status.st_mtime_ns
