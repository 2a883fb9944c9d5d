"""Bytes to text, for data files and parameter files alike."""

import codecs
import re
from contextlib import suppress

from raillcc.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY = re.compile("[\udc80-\udcff]")
_NONSENSE = re.compile(
    r"\ufffd|[^\W\d]([^\w\s’´–—°/]|[¹²³¼½¾])[^\W\d]"  # a symbol inside a word
    r"|[£¥¯™•†‡„”][^\W\d]|[^\W\d][£¥¯†‡„³¹]"  # or an unlikely one at its edge
    r"|[a-zß-ÿ][À-ÞŠŒŽŸ]|[À-ÿĀ-ž]{4}"  # a capital inside it, or nothing but accents
    r"|[a-zA-Z][Ѐ-ӿ]|[Ѐ-ӿ][a-zA-Z]"  # two alphabets in one word
    r"|[èòøÈØ][aeoíá]|[ìù][a-z]|è\b(?<=[aeiou]è)"  # Czech č, ň, ř, ě and ů, read as vowels
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp850", "mac_roman", "iso8859_2", "cp852"]
_ALPHABETS = [
    *("åäöéü", "æøåé", "äöüßé", "áéëèïóöüê", "àâæçéèêëîïôœùûü", "áéíñóúüç", "áâãàçéêíóôõú"),
    *("àèéìòù", "áðéíóúýþæö", "äöõüšž", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż"),
    *("áéíóöőúüű", "čćđšž", "ăâîşţ", "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ"),
]
Guess = tuple[str, str]  # what was done, and the detail of this file that goes after it

# For each East Asian code page: its everyday characters, and some that its text must have.
_WIDE_PAGES = {
    "cp932": (rb"[\x81-\x98].", rb"."),
    "euc_jp": (rb"[\xa1-\xa5\xb0-\xcf][\xa1-\xfe]", rb"[\xa4\xa5]."),
    "gb18030": (rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]", rb"."),
    "cp950": (rb"[\xa1-\xc6].", rb"[\xa4-\xaf].|.[\x40-\x7e]"),
    "cp949": (rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]", rb"."),
}


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, Guess | None]:
    """The text, and a note to show the user if its encoding had to be guessed."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data[:2000])
    try:
        return data.decode(encoding or "utf-8"), None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding:
            raise InputError(
                f"{name}, line {line}: this is not {encoding} text. Check `encoding`."
            ) from None
    if mixed := _mostly_utf8(data):
        return mixed, (
            "UTF-8 but for a few bytes, read as cp1252",
            f"; the first is on line {line}",
        )
    guess = _wide_page(data[: 10**6], name) or _code_page(data)
    try:
        text = data.decode(guess)
    except UnicodeDecodeError:
        raise InputError(
            f"{name}, line {line}: this is not UTF-8, and its code page is unclear. "
            "Set `encoding`, for example to cp1250."
        ) from None
    at = re.search(r"[^\x00-\x7f]", text)
    sample = " ".join(text[max(0, at.start() - 10) : at.end() + 10].split()) if at else ""
    return text, (f"not UTF-8, so read as {guess}", f". If {sample!r} looks wrong, set `encoding`")


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _mostly_utf8(data: bytes) -> str | None:
    """Rows pasted in from another program must not turn every good letter into two wrong ones."""
    text = data.decode("utf-8", "surrogateescape")
    if len(_STRAY.findall(text)) > len(re.findall("[\xa0-\u017f]", text)):
        return None
    return _STRAY.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)


def _wide_page(data: bytes, name: str) -> str | None:
    """A Chinese, Japanese or Korean code page, if words of everyday characters come out in one."""
    data, fitting = data[: data.rfind(b"\n") + 1 or None], {}
    for page, (everyday, telling) in _WIDE_PAGES.items():
        with suppress(UnicodeError):
            runs = re.findall(r"[^\x00-\x7f]+", data.decode(page))
            letters = [letter.encode(page) for letter in set("".join(runs))]
            common = sum(bool(re.fullmatch(everyday, letter, re.S)) for letter in letters)
            in_words = sum(len(run) for run in runs if len(run) > 1) > 0.5 * len("".join(runs))
            told = any(re.match(telling, letter, re.S) for letter in letters)
            if in_words and told and common >= 0.9 * len(letters):
                fitting[page] = max(runs, key=len)[:12], len(letters)
    # Hangul fills only the first half of the Chinese range, as no few Chinese words would.
    if "cp949" in fitting and fitting["cp949"][1] >= 10 and fitting.keys() <= {"cp949", "gb18030"}:
        return "cp949"
    if len(fitting) > 1:
        readings = " or ".join(f"{sample!r} in {page}" for page, (sample, _) in fitting.items())
        raise InputError(f"{name} is not UTF-8, and could read {readings}. Set `encoding` to one.")
    return next(iter(fitting), None)


def _code_page(data: bytes) -> str:
    """Western European, unless that makes nonsense of the words or mixes up alphabets."""
    found = re.findall(rb"[A-Za-z]*[\x80-\xff][\w\x80-\xff]*", data[: 10**6])
    words = b" ".join(dict.fromkeys(found))[:4000]

    def oddities(page: str) -> int:
        text = words.decode(page, "replace")
        letters = {letter for letter in text.lower() if letter.isalpha() and not letter.isascii()}
        foreign = min(len(letters - set(alphabet)) for alphabet in _ALPHABETS)
        symbols = set(re.findall(r"[^\w\s\x00-\x7f°€£–—’‘“”«»§±µ·×©®]", text))
        return len(_NONSENSE.findall(text)) + foreign + len(symbols)

    return min(_CODE_PAGES, key=oddities)
