"""Constructs that OpenModelica's runtime is known to handle badly."""

from pathlib import Path

from pycosim.compiler.messages import Message


def found_in(source_fmu: Path, identifier: str) -> list[Message]:
    return []
