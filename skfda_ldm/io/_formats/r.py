"""R's .rds and .RData files, parsed by rdata and so without R."""

import struct
import warnings
from typing import Any

import numpy as np

from .._messages import ReadError
from .._options import Options, check_cells
from .._spelling import number_repeats
from .._values import Arrays, RawTable
from .files import library_errors
from .objects import choose
from .r_classes import convert

_MAGIC = b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"RDB", b"X\n\0", b"B\n\2\0", b"B\n\3\0"
_ASCII = b"RDA", b"A\n2\n", b"A\n3\n"
# R's codes for the types of vector.
_STRINGS, _RAW, _OTHER_VECTORS = 16, 24, (10, 13, 14, 15, 19)
# Parts of functions that rdata does not know, and the codes of known ones that are stored alike.
_STORED_LIKE = {248: 249, 250: 253, 252: 253}
_LATIN1, _UTF8 = 4, 8


def recognises(content: bytes) -> bool:
    return content.startswith(_MAGIC + _ASCII[1:])


def read(content: bytes, options: Options, notes: list[str]) -> RawTable | Arrays:
    with library_errors("R file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the file's extension, and the insides of functions
        found = _to_python(_parse(content), options)
    return choose(found, options, notes, "$", is_workspace=content.startswith(b"RD"))


def _parse(content: bytes) -> Any:
    """Return rdata's tree of the file, counting each vector's length before it is built."""
    from rdata import parser

    # The public parser cannot count before it builds. pyproject.toml bounds the version for this.
    from rdata.parser._xdr import ParserXDR

    size = 0

    def add(length: int) -> None:
        nonlocal size
        size += length
        check_cells(size)

    def expand_sequence(state: Any) -> Any:
        add(int(state.value[0]))
        return parser.DEFAULT_ALTREP_MAP[b"compact_realseq"](state)

    class CountingParser(ParserXDR):
        stand_in: int | None = None

        def parse_int(self) -> int:
            number, stand_in, self.stand_in = super().parse_int(), self.stand_in, None
            return stand_in or number

        def parse_R_object(self, seen: Any = None, code: Any = None, info_int: Any = None) -> Any:
            at = self.file.tell()
            flags, length = struct.unpack(">iI", content[at : at + 8].ljust(8))
            kind = flags & 255 if info_int is None else -1
            self.stand_in = _STORED_LIKE.get(kind)
            if kind in (_STRINGS, _RAW, *_OTHER_VECTORS):
                add(length)
            if kind not in (_STRINGS, _RAW):
                return super().parse_R_object(seen, code, info_int)
            # rdata has no raw vectors, and takes some 400 bytes of memory for each string.
            texts, end = _strings(content, at + 8, length if kind == _STRINGS else 0)
            self.file.seek(end + length if kind == _RAW else end)
            attributes = self.parse_R_object(seen, code) if flags & 512 else None
            info = parser.RObjectInfo(parser.RObjectType.STR, False, True, False, 0, 0)
            return parser.RObject(info, texts, attributes)

    sequences = dict.fromkeys((b"compact_intseq", b"compact_realseq"), expand_sequence)
    altrep = {**parser.DEFAULT_ALTREP_MAP, **sequences}
    start = 5 if content.startswith(b"RD") else 0
    if not content.startswith(b"X\n", start):
        add(content.count(b"\n") if content.startswith(_ASCII) else len(content) // 8)
        return parser.parse_data(content, altrep_constructor_dict=altrep).object
    reader = CountingParser(content, expand_altrep=True, altrep_constructor_dict=altrep)  # type: ignore[arg-type]
    reader.file.seek(start + 2)
    return reader.parse_all().object


def _strings(content: bytes, at: int, n: int) -> tuple[list[Any], int]:
    """Return ``n`` strings, each as its encoding flags and its bytes, and where they end."""
    texts: list[Any] = []
    known: dict[Any, Any] = {}
    for _ in range(n):
        flags, length = struct.unpack_from(">ii", content, at)
        text = flags >> 12, (None if length < 0 else content[at + 8 : at + 8 + length])
        texts.append(known.setdefault(text, text))
        at += 8 + max(length, 0)
    return texts, at


def _decode(flags: int, text: bytes | None, options: Options) -> str | None:
    marked = "latin-1" if flags & _LATIN1 else "utf-8" if flags & _UTF8 else None
    try:
        return None if text is None else text.decode(marked or options.encoding or "utf-8")
    except UnicodeError:
        return (text or b"").decode("latin-1")  # Old versions of R did not mark the encoding.


def _to_python(node: Any, options: Options) -> Any:
    """Convert data. Functions, environments and the like become None."""
    node = getattr(node, "referenced_object", None) or node
    kind = node.info.type.name if node else None
    if kind == "LIST":
        pairs = {}
        while node.info.type.name == "LIST":
            name = node.tag and (node.tag.referenced_object or node.tag).value.value
            pairs[_decode(0, name, options) or ""] = _to_python(node.value[0], options)
            node = node.value[1]
        return pairs
    if kind not in ("LGL", "INT", "REAL", "STR", "VEC"):
        return None
    attributes, values = _to_python(node.attributes, options) or {}, node.value
    if kind == "STR":
        texts = [x if isinstance(x, tuple) else (x.info.gp, x.value) for x in values]
        decoded = {text: _decode(text[0], text[1], options) for text in set(texts)}
        values = np.array([decoded[text] for text in texts], dtype=object)
    elif kind == "VEC":
        values = [_to_python(item, options) for item in values]
        if "names" in attributes:
            names = [name or f"x{j + 1}" for j, name in enumerate(attributes["names"])]
            values = dict(zip(number_repeats(names), values, strict=True))
    elif np.ma.is_masked(values):
        values = values.astype(float).filled(np.nan)
    try:
        return convert(values, attributes, options)
    except ReadError as error:
        return error
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        # One odd object must not keep the others from being read.
        cause = f"The R object is not built as its class usually is ({error!r})."
        return ReadError(cause, "Save a plain data frame or array with saveRDS().")
