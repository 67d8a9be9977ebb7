"""Writes a document as a scenario file."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pycosim.scenario.document import FORMAT, PATH_KEYS, PATH_LIST_KEYS, Document

_INLINE_WIDTH = 100


def with_paths(document: Document, change: Callable[[str], str]) -> Document:
    """A copy with `change` applied to each path."""
    document = copy.deepcopy(document)
    for part in document["parts"].values():
        part.update({key: change(part[key]) for key in (*PATH_KEYS, "folder") if key in part})
        part.update({key: [change(path) for path in part[key]] for key in PATH_LIST_KEYS if key in part})
        if part.get("folder") == ".":
            del part["folder"]
    return document


def relative_to(folder: Path) -> Callable[[str], str]:
    def change(path: str) -> str:
        try:
            return Path(os.path.relpath(path, folder.absolute())).as_posix()
        except ValueError:  # on another drive
            return Path(path).as_posix()

    return change


def as_toml(document: Document) -> str:
    import tomlkit

    def line(key: str, value: Any) -> str:
        return f"{tomlkit.key(key).as_string()} = {inline(value)}"

    def inline(value: Any) -> str:
        if isinstance(value, Mapping):
            return "{ " + ", ".join(line(key, item) for key, item in value.items()) + " }" if value else "{}"
        if isinstance(value, list | tuple):
            return "[" + ", ".join(map(inline, value)) + "]"
        return str(tomlkit.item(value).as_string())

    def entry(key: str, value: Any) -> str:
        if (
            isinstance(value, list)
            and len(line(key, value)) > _INLINE_WIDTH
            and isinstance(value[0], Mapping)
        ):
            return (
                f"{tomlkit.key(key).as_string()} = [\n"
                + "".join(f"  {inline(item)},\n" for item in value)
                + "]"
            )
        return line(key, value)

    def section(path: tuple[str, ...], table: Mapping[str, Any]) -> list[str]:
        apart = {
            key: value
            for key, value in table.items()
            if isinstance(value, Mapping)
            and (((*path, key)[0] == "parts" and len(path) < 2) or len(line(key, value)) > _INLINE_WIDTH)
        }
        lines = [entry(key, value) for key, value in table.items() if key not in apart]
        if path and lines:
            lines.insert(0, "\n[" + ".".join(tomlkit.key(key).as_string() for key in path) + "]")
        return lines + [text for key, value in apart.items() for text in section((*path, key), value)]

    return "\n".join(section((), {"format": FORMAT, **document})) + "\n"
