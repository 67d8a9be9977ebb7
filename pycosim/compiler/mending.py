"""Puts right what omc gets wrong in the FMUs that it exports."""

import html
import re
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from xml.sax.saxutils import quoteattr

from pycosim.compiler.description import DESCRIPTION
from pycosim.files import staged

_STRING_START = re.compile(rb'(\.attribute\.start = mmc_mk_scon_persist\(")([^"]*)("\);)')
_UTF8_NAME = 0x800


def mend(fmu: Path, identifier: str, attributes: Mapping[str, str]) -> None:
    """`attributes` replace those at the head of the model description."""
    with zipfile.ZipFile(fmu) as archive:
        members = archive.infolist()
        start_values = f"sources/{identifier}_FMU.c"
        mended = {}
        if attributes:
            mended[DESCRIPTION] = _with_attributes(archive.read(DESCRIPTION), attributes)
        if start_values in archive.namelist():
            code = archive.read(start_values)
            if (escaped := _STRING_START.sub(_escaped_for_c, code)) != code:
                mended[start_values] = escaped
    if not mended and all(member.filename.isascii() for member in members):
        return
    with staged(fmu) as draft, zipfile.ZipFile(fmu) as old, zipfile.ZipFile(draft, "w") as new:
        for member in old.infolist():
            content = mended.get(member.filename) or old.read(member)
            if not member.flag_bits & _UTF8_NAME:
                # omc's zip writes a resource's name in UTF-8 without saying so.
                with suppress(UnicodeError):
                    member.filename = member.filename.encode("cp437").decode()
            new.writestr(member, content, compresslevel=1)


def _with_attributes(description: bytes, attributes: Mapping[str, str]) -> bytes:
    for name, value in attributes.items():
        before, found, after = description.partition(f' {name}="'.encode())
        if found:
            attribute = " " + name + "=" + quoteattr(value, {'"': "&quot;"})
            description = before + attribute.encode() + after.partition(b'"')[2]
    return description


def _escaped_for_c(match: re.Match[bytes]) -> bytes:
    """omc writes a String's start value into C with the escapes of XML, which garbles a Windows path."""
    text = html.unescape(match[2].decode(errors="replace")).encode()
    return match[1] + re.sub(rb'["\\\n\r]', lambda character: b"\\%03o" % character[0][0], text) + match[3]
