"""From the bytes of an interchange to its messages, with the control counts checked."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from pydifact.control import Characters
from pydifact.exceptions import EDISyntaxError
from pydifact.parser import Parser
from pydifact.tokenizer import Tokenizer

from hinterland.errors import Fault, InputError, quoted
from hinterland.tables.grid import decode
from hinterland_gateway.feeds.conversion import Conversion

MAX_BYTES = 8 * 2**20
MAX_SEGMENTS = 200_000
MAX_SEGMENT_LENGTH = 10_000

_START = re.compile(rb"[\s\x00\xef\xbb\xbf\xfe\xff]*U\x00?N\x00?(?:A\x00?[^\w\s]|[BH]\x00?[+\x1d])")
# The syntax identifiers of ISO 9735. UNOA and UNOB are subsets of ASCII.
_PARTS_OF_8859 = {"C": 1, "D": 2, "E": 5, "F": 7, "G": 3, "H": 4, "I": 6, "J": 8, "K": 9}
_CHARACTER_SETS = {f"UNO{letter}": f"iso8859-{part}" for letter, part in _PARTS_OF_8859.items()}
_LEVEL_B_ADVICE = "UNA\x1f\x1d.? \x1c"
_USUAL_ADVICE = "UNA:+.? '"


@dataclass(frozen=True, slots=True)
class Segment:
    number: int
    """Its place in the file, from 1."""
    tag: str
    elements: list[str | list[str]]

    def at(self, element: int, component: int = 1) -> str:
        """Counted from 1, as the directories do. What is absent is empty."""
        value = self.elements[element - 1] if element <= len(self.elements) else ""
        components = [value] if isinstance(value, str) else value
        return components[component - 1].strip() if component <= len(components) else ""

    @property
    def place(self) -> str:
        return f"segment {self.number} ({self.tag[:10]})"


@dataclass
class Message:
    interchange: Segment | None
    segments: list[Segment]
    faults: list[Fault] = field(default_factory=list)


def is_edifact(raw: bytes) -> bool:
    return _START.match(raw[:200]) is not None


def read_messages(raw: bytes, out: Conversion) -> list[Message]:
    """A fault of the interchange refuses the file, and one of a message only that message."""
    if len(raw) > MAX_BYTES:
        raise InputError.at("", f"is larger than the limit of {MAX_BYTES // 2**20} MiB for EDIFACT")
    messages: list[Message] = []
    header: Segment | None = None
    current: Message | None = None
    counted = groups = 0
    for segment in _segments(_text(raw, out)):
        if current is not None and segment.tag in ("UNH", "UNB", "UNZ", "UNG", "UNE"):
            current.faults.append(Fault(segment.place, "comes before the message's UNT"))
            current = None
        if segment.tag == "UNH":
            messages.append(current := Message(header, [segment]))
            counted += 1
        elif current is not None:
            current.segments.append(segment)
            if segment.tag == "UNT":
                current.faults += _control_faults(current.segments[0].at(1), segment, len(current.segments), "segments")
                current = None
        elif segment.tag == "UNB" and header is None:
            header, counted, groups = segment, 0, 0
        elif segment.tag == "UNZ" and header is not None:
            if faults := _control_faults(header.at(5), segment, groups or counted, "groups" if groups else "messages"):
                raise InputError(*faults)
            header = None
        elif segment.tag in ("UNG", "UNE"):
            groups += segment.tag == "UNG"
        else:
            raise InputError.at(segment.place, "does not belong here, outside a message")
    if header is not None or current is not None:
        raise InputError.at("", f"ends without {'UNT' if current else 'UNZ'}, and may be truncated")
    return messages


def _control_faults(reference: str, trailer: Segment, actual: int, noun: str) -> list[Fault]:
    faults = []
    if trailer.at(1).lstrip("0") != str(actual).lstrip("0"):
        faults.append(Fault(trailer.place, f"counts {quoted(trailer.at(1))} {noun}, but there are {actual}"))
    if trailer.at(2) != reference:
        faults.append(Fault(trailer.place, f"closes {quoted(trailer.at(2))}, but {quoted(reference)} was opened"))
    return faults


def _text(raw: bytes, out: Conversion) -> str:
    declared = re.search(rb"UNB.(UNO[A-Z])", raw[:200].replace(b"\r", b"").replace(b"\n", b""))
    encoding = out.config.encoding or (_CHARACTER_SETS.get(declared[1].decode()) if declared else None)
    if encoding and not out.config.encoding and not raw.isascii() and _is_utf8(raw):
        if not raw.startswith(codecs.BOM_UTF8):
            out.warn(f"{out.name} declares {encoding} but is valid UTF-8, and is read as that")
        encoding = None
    return decode(raw, encoding, lambda warning: out.warn(f"{out.name} {warning}"))


def _is_utf8(raw: bytes) -> bool:
    return raw.decode(errors="ignore").encode() == raw


def _segments(text: str) -> Iterator[Segment]:
    text = text.lstrip().rstrip(" \t\r\n\x00\x1a")
    advice = text[:9] if text.startswith("UNA") else _LEVEL_B_ADVICE if text[3:4] == "\x1d" else _USUAL_ADVICE
    body = text.removeprefix(advice)
    if len(advice) < 9 or len({advice[3], advice[4], advice[6], advice[8]}) < 4:
        raise InputError.at("UNA", "needs six characters, of which the separators and the release character differ")
    if advice[8] in "\r\n":
        advice, body = advice[:8] + "\x1c", re.sub(r"[\r\n]+", "\x1c", body.strip() + "\n")
    # Senders wrap lines anywhere, even inside a value, and join interchanges that each repeat the advice.
    end = advice[8]
    body = body.replace("\r", "").replace("\n", "").replace(end + advice, end)
    if body.count(end) > MAX_SEGMENTS or max(map(len, body.split(end))) > MAX_SEGMENT_LENGTH:
        raise InputError.at(
            "", f"is beyond the limit of {MAX_SEGMENTS:,} segments of {MAX_SEGMENT_LENGTH:,} characters"
        )
    characters = Characters.from_str(advice)
    if advice[6] == " ":
        # A space in the advice says that there is no release character.
        characters.escape_character = "\n"
    number = 0
    try:
        tokens = Tokenizer().get_tokens(body, characters)
        for number, (tag, *elements) in enumerate(Parser().convert_tokens_to_raw_segments(tokens), start=1):
            yield Segment(number, (tag if isinstance(tag, str) else tag[0]).strip(), elements)
    except EDISyntaxError:
        raise InputError.at(f"segment {number + 1}", f"does not end in {end!r}; the file may be truncated") from None
