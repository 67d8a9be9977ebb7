"""Rewrites omc's messages as `path:line: text`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

_START = re.compile(
    r"^(?:\[(?P<file>[^\n]*?):(?P<line>\d+):\d+-\d+:\d+:\w+\] )?(?P<level>Error|Warning|Notification): ",
    re.MULTILINE,
)
# These say nothing that a user can act on.
_NOISE = re.compile(
    r"Error occurred while flattening model|The initial conditions are not fully specified"
    r"|Internal error (?:Transformation Module|IndexReduction|.* failed[.!]?$)|pre-optimization module .* failed"
    r"|.*was obsolete|Alias set with (?:conflicting|several free|different nominal)"
    r"|The model contains alias variables with redundant start"
)


@dataclass(frozen=True)
class Message:
    level: str
    file: str  # as omc knows it; empty if the message has no place
    line: int
    text: str

    def shown(self, paths: Mapping[str, str], otherwise: str) -> str:
        """With the user's own path, or with `otherwise` if the message is about none of their files."""
        return (
            f"{paths[self.file]}:{self.line}: {self.text}"
            if self.file in paths
            else f"{otherwise}: {self.text}"
        )


def parse(text: str) -> list[Message]:
    starts = list(_START.finditer(text))
    ends = [start.start() for start in starts[1:]] + [len(text)]
    found = (
        Message(start["level"], start["file"] or "", int(start["line"] or 0), text[start.end() : end].strip())
        for start, end in zip(starts, ends, strict=False)
    )
    return list(dict.fromkeys(found))


def worth_showing(messages: list[Message], level: str) -> list[Message]:
    return [message for message in messages if message.level == level and not _NOISE.match(message.text)]
