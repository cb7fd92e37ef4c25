"""A file's bytes, and its text in whatever encoding it was saved."""

import codecs
import os
import re
from pathlib import Path

from lotsize.base.errors import InputError

MAX_BYTES = 500_000_000

# UTF-32 first, since its mark begins like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gbk", "big5", "cp949", "cp850", "mac_roman")
_WESTERN = "àáâãäåæçèéêëíîïñòóôõöøùúûüßœ"
# What the text of another code page turns into when it is read as Western: a run of accents, a sign inside a word,
# or a letter that Western languages do not use in that place.
_GARBLED = re.compile(
    rf"[^\x00-\x7f\xa0]{{3}}|(?<![\w])[{_WESTERN}]{{2}}(?!\w)|[ðþýšžÿ\x80-\x9f¤¥¦¨¬¯\xb8\u02c6\u02dcƒ†‡‰\u2039\u203a\u201a]"
    r"|[a-z][£³¹¼¾¿±¶„”…][a-z]"
    r"|[£¼¾¹³][^\W\d]{2}|ì[a-z]|ù[a-z]\b|[a-z]³(?<!m³)|[a-z]¹|ø[íá]",
    re.IGNORECASE,
)
_UTF8_LETTER = re.compile(rb"(?<![\x80-\xff])(?:[\xc3-\xc5][\x80-\xbf])+(?![\x80-\xff])")
_ODD_WORD = re.compile(rb"[^\x00-\x2f:;]{0,20}[\x80-\xff][^\x00-\x2f:;]{0,20}")
_SAMPLE = 200_000


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The whole of a file that is within the size limit."""
    try:
        size = Path(path).stat().st_size
        if size <= MAX_BYTES:
            with Path(path).open("rb") as file:
                # A pipe has no size until it is read.
                data = file.read(size or MAX_BYTES + 1)
            size = len(data)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file; check its name and folder") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot read it ({cause}); check that it is a file that you may open") from None
    if size > MAX_BYTES:
        raise InputError(f"{path}: it has {size / 1e6:,.0f} MB, and the limit is {MAX_BYTES // 10**6} MB; split it")
    return data


def decode(data: bytes, source: str, encoding: str | None = None, can_set: bool = True) -> tuple[str, list[str]]:
    """The text, with `\\n` for every line end, and a note if its encoding had to be inferred.

    `can_set` says whether the key `encoding` applies to this file, and so whether a message may offer it.
    """
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None) or _unmarked_utf16(data)
    notes = []
    try:
        text = data.decode(marked or encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        if marked or encoding or _UTF8_LETTER.search(data[:_SAMPLE] + data[max(error.start - _SAMPLE, 0) : error.end]):
            name = (marked or encoding or "UTF-8").removesuffix("-sig")
            cure = ", or set the right encoding" if can_set and not marked else ""
            raise InputError(f"{source}, line {line}: it is not valid {name}; retype that line{cure}") from None
        text, word = _western(data, f"{source}, line {line}", error.start, can_set)
        notes.append(f"Read the file as Windows-1252, as in '{word}'; if that looks wrong, set encoding.")
    except (LookupError, ValueError):
        raise InputError(f'encoding: \'{encoding}\' is unknown; use a name such as "utf-8" or "cp1252"') from None
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Old exports end in Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a"), notes


def _unmarked_utf16(data: bytes) -> str | None:
    """Mostly Latin text in UTF-16 has a zero in every other byte."""
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _western(data: bytes, place: str, start: int, can_set: bool) -> tuple[str, str]:
    """The text, and a word of it, if it makes sense as Windows-1252. Bytes alone cannot tell the other code pages."""
    words = list(dict.fromkeys(_ODD_WORD.findall(data[max(start - 20, 0) : start + _SAMPLE])))
    readings = [word.decode("cp1252", "replace") for word in words]
    garbled = [word for word, text in zip(words, readings, strict=True) if _GARBLED.search(text) or "\ufffd" in text]
    if not garbled:
        try:
            return data.decode("cp1252"), readings[0]
        except UnicodeDecodeError:
            garbled = words
    cure = "save it as UTF-8"
    if can_set:
        choices = (f'"{page}" gives {garbled[0].decode(page, "replace")}' for page in _likely_pages(words))
        cure += f", or set encoding: {'; '.join(choices)}"
    raise InputError(f"{place}: the file is not in UTF-8, and its code page is in doubt; {cure}")


def _likely_pages(words: list[bytes]) -> list[str]:
    from charset_normalizer import from_bytes

    matches = from_bytes(b" ".join(words), cp_isolation=list(_CODE_PAGES), threshold=1.0, enable_fallback=False)
    return [*[match.encoding for match in matches][:4], "cp1252"]
