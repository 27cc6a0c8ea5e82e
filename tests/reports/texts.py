"""Finds the English texts that a catalogue has to translate."""

import ast
import re
from contextlib import contextmanager
from unittest.mock import patch

from millplan_service import language

_IN_TEMPLATE = re.compile(r"""\btr\((?:"([^"]+)"|'([^']+)')[,)]""")


def written_in(package):
    """Those that stand in a call of `tr` or `trn`, each with its plural if it has one."""
    found = {}
    for path in sorted(package.rglob("*.html")):
        found |= {a or b: None for a, b in _IN_TEMPLATE.findall(path.read_text())}
    for path in sorted(package.rglob("*.py")):
        source = path.read_text()
        for node in ast.walk(ast.parse(source)) if re.search(r"\btrn?\(", source) else ():
            name = isinstance(node, ast.Call) and getattr(node.func, "id", None)
            if name in ("tr", "trn") and isinstance(node.args[0], ast.Constant):
                found[node.args[0].value] = node.args[1].value if name == "trn" else None
    return found


@contextmanager
def untranslated():
    """Collects the texts that reports look up in vain, such as headers and the names of costs."""
    missing, forms = set(), language._forms

    def noting(text, *english):
        if (None, text) not in language._reader.get().texts:
            missing.add(text)
        return forms(text, *english)

    with patch.object(language, "_forms", noting):
        yield missing
