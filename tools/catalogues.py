"""Bring the translation catalogues up to date with the source.

    python tools/catalogues.py        # all of them
    python tools/catalogues.py hr     # and begin one for Croatian

New messages are left empty, to fill in with any editor of gettext files, such as Poedit.
"""

import ast
import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po
from jinja2 import Environment, nodes

PACKAGE = Path(__file__).parents[1] / "seisregion"
LOCALES = PACKAGE / "report" / "locales"
GAP = re.compile(r"\{[^{}]*\}")

Forms = tuple[str, ...]

_STRING = r"""("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')"""
_CALL = re.compile(rf"\btr\(\s*{_STRING}(?:\s*,\s*{_STRING})?")
_HEADER = """# seisregion's pages. The text is model-translated from English.
# No native speaker or engineer has reviewed it."""


def _in_python(source: str) -> Iterator[Forms]:
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("Message", "tr"):
            yield tuple(each.value for each in node.args if isinstance(each, ast.Constant))


def _in_template(source: str) -> Iterator[Forms]:
    for node in Environment(extensions=["jinja2.ext.do"]).parse(source).find_all(nodes.Call):
        if getattr(node.node, "name", "") == "tr":
            yield tuple(each.value for each in node.args if isinstance(each, nodes.Const))


def _in_script(source: str) -> Iterator[Forms]:
    for literals in _CALL.findall(source):
        yield tuple(ast.literal_eval(each) for each in literals if each)


def source_messages() -> dict[Forms, list[str]]:
    """Each message that has words, with the files that it stands in."""
    readers = {".py": _in_python, ".html": _in_template, ".qml": _in_template, ".js": _in_script}
    found: dict[Forms, dict[str, None]] = {}
    for path in sorted(path for path in PACKAGE.rglob("*") if path.suffix in readers):
        for forms in readers[path.suffix](path.read_text("utf-8")):
            if forms and re.search(r"[A-Za-z]", GAP.sub("", forms[0])):
                found.setdefault(forms, {})[path.relative_to(PACKAGE).as_posix()] = None
    return {forms: list(files) for forms, files in found.items()}


def updated(code: str) -> Catalog:
    """A language's catalogue, with the source's messages and no others."""
    path, old = LOCALES / f"{code}.po", Catalog()
    if path.exists():
        with path.open("rb") as file:
            old = read_po(file)
    new = Catalog(code, header_comment=_HEADER, fuzzy=False)
    for forms, files in source_messages().items():
        known = old.get(forms[0])
        is_kept = known is not None and known.pluralizable == (len(forms) > 1)
        new.add(
            forms if len(forms) > 1 else forms[0],
            known.string if is_kept else None,
            [(file, None) for file in files],
            flags=["fuzzy"] * (is_kept and known.fuzzy),
        )
    return new


def write(catalogue: Catalog) -> None:
    """With a header that has no dates or names to go stale."""
    for entry in catalogue:
        entry.flags.discard("python-format")  # a per cent sign is only text here
    header = {
        "Project-Id-Version": "seisregion",
        "Language": catalogue.locale_identifier,
        "MIME-Version": "1.0",
        "Content-Type": "text/plain; charset=utf-8",
        "Content-Transfer-Encoding": "8bit",
        "Plural-Forms": catalogue.plural_forms,
    }
    lines = [
        _HEADER,
        'msgid ""',
        'msgstr ""',
        *(json.dumps(f"{k}: {v}\n") for k, v in header.items()),
    ]
    with (LOCALES / f"{catalogue.locale_identifier}.po").open("wb") as file:
        file.write("\n".join([*lines, "", ""]).encode())
        write_po(file, catalogue, width=100, omit_header=True)


if __name__ == "__main__":
    for language in sorted({*sys.argv[1:], *(path.stem for path in LOCALES.glob("*.po"))}):
        catalogue = updated(language)
        write(catalogue)
        print(language, sum(not all(e.string or [""]) for e in catalogue if e.id), "to translate")
