"""Reading files however they were saved, and writing them whole or not at all."""

from __future__ import annotations

import codecs
import os
import re
import stat
from collections.abc import Callable, Iterator
from contextlib import suppress
from io import IncrementalNewlineDecoder
from typing import TypeAlias

from nddkit.errors import InputError, brief, error_at, wrong_kind
from nddkit.support.sizes import MAX_TEXT, check_size

Path: TypeAlias = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: Matches what `decode` leaves of a byte that is not UTF-8.
UNDECODED = re.compile("[\ud800-\udfff]")
#: The formats that a user can name, for files whose content does not tell.
FORMATS = ("points", "cdd", "normaliz", "latte", "latte-vrep", "lp")
#: How the file of a saved set begins.
SAVED_SET = b"nddkit-set "


def _failure(verb: str, path: object, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or str(error)
    return InputError(f"cannot {verb} {brief(str(path), 200)}: {reason[0].lower()}{reason[1:]}")


def read_bytes(path: Path, most: int = MAX_TEXT) -> bytes:
    """Return a file's content, if it is no longer than `most`."""
    try:
        with open(os.fspath(path), "rb") as file:
            size = os.fstat(file.fileno()).st_size
            check_size("the size of the input in bytes", size, most)
            data = file.read() if size else file.read(MAX_TEXT + 1)
    except (OSError, ValueError, TypeError) as error:
        raise _failure("read", path, error) from None
    check_size("the size of the input in bytes", len(data), most if size else MAX_TEXT)
    return data


def decode(data: bytes, most: int = MAX_TEXT) -> str:
    """Return the text in UTF-8, UTF-16 or UTF-32 bytes.

    Bytes of a legacy code page become lone surrogates. They do no harm in a comment; anywhere else
    the readers refuse them, since the code page would be a guess.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return tidy(
            data.decode(encoding or "utf-8", "strict" if encoding else "surrogateescape"), most
        )
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start}: the input is not valid {encoding} text") from None


def decode_pieces(first: bytes, more: Callable[[], bytes]) -> Iterator[str]:
    """Yield what `decode` makes of UTF-8, piece by piece, until `more` gives nothing."""
    utf8 = codecs.getincrementaldecoder("utf-8-sig")("surrogateescape")
    decoder, piece = IncrementalNewlineDecoder(utf8, translate=True), first
    while piece:
        yield decoder.decode(piece).removesuffix("\x1a")
        piece = more()
    yield decoder.decode(b"", final=True)


def tidy(text: object, most: int = MAX_TEXT) -> str:
    """Return text without a byte-order mark or a DOS end mark, and with plain line ends."""
    if not isinstance(text, str):
        raise InputError(wrong_kind("text", text))
    check_size("the length of the input", len(text), most)
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def bad_character(text: str, offset: int) -> InputError:
    """Return the error for a character that has no place in the input."""
    found = text[offset]
    if UNDECODED.match(found):
        cause = f"the byte 0x{ord(found) & 0xFF:02X} is not UTF-8; save the file as UTF-8"
        return error_at(text, offset, cause)
    return error_at(text, offset, f"unexpected character {found!r}")


def text_or_file(source: Path | bytes, is_text: re.Pattern[str]) -> str:
    """Return the text given, or that of the file which it names."""
    if isinstance(source, bytes):
        return decode(source)
    if isinstance(source, str) and is_text.search(source) and not os.path.isfile(source):
        return tidy(source)
    return decode(read_bytes(source))


def write_atomically(path: Path, data: bytes) -> None:
    """Write a file so that a failure leaves the old content as it was."""
    temporary = None
    try:
        mode = os.stat(os.fspath(path)).st_mode if os.path.exists(path) else None
        if mode is not None and not stat.S_ISREG(mode):
            with open(path, "wb") as stream:
                stream.write(data)
            return
        target = os.path.realpath(path)
        temporary = os.path.join(os.path.dirname(target), f".nddkit-{os.urandom(8).hex()}")
        with open(temporary, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if mode is not None:
            os.chmod(temporary, stat.S_IMODE(mode))
        os.replace(temporary, target)
    except (OSError, ValueError, TypeError) as error:
        raise _failure("write", path, error) from None
    finally:
        if temporary:
            with suppress(OSError):
                os.unlink(temporary)
