"""XML files, parsed without entities and within a size limit."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from seisregion.core.errors import InputError
from seisregion.io.text import read_text

MAX_XML_BYTES = 250_000_000
MAX_XML_TAGS = 4_000_000

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")


def read_xml(path: Path | str) -> Element:
    """The root of an XML file, with namespaces taken off its tags."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    if path.stat().st_size > MAX_XML_BYTES:
        raise InputError(
            f"{path} is over the limit of {MAX_XML_BYTES // 10**6} MB for XML. "
            "Cut it to the area that you need, or save its rows as CSV."
        )
    content = path.read_bytes()
    if content.count(b"<") > MAX_XML_TAGS:
        raise InputError(
            f"{path} has over {MAX_XML_TAGS:,} XML tags, which is the limit. Save its rows as CSV."
        )
    try:
        try:
            root: Element = fromstring(content)
        except (ParseError, LookupError, ValueError):
            # Editors save a file in another encoding and leave its declaration as it was.
            root = fromstring(_DECLARATION.sub("", read_text(path)))
    except DefusedXmlException as error:
        raise InputError(f"{path} defines XML entities, which are refused. Remove them.") from error
    except ParseError as error:
        raise InputError(
            f"{path} is not valid XML: {error}. Export or download it again."
        ) from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
