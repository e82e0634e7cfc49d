"""The scripts that start a page, as one file. A browser has few connections, and the page itself needs one at once."""

import pkgutil
import re
from dataclasses import dataclass
from typing import Self

from dash.fingerprint import check_fingerprint

from dashboard.framework.document import bundle

_LIBRARY = re.compile(r'<script src="(/_dash-component-suites/([^/"]+)/([^"]+))"></script>')
_UNUSED = ("deps/polyfill@", "dash_table/")
"""They serve old browsers, and a table that no page here holds."""
_INPUTS = "dcc/"


@dataclass(frozen=True)
class Scripts:
    text: str
    """React and Dash, and then those of assets/."""
    deferred: tuple[str, ...]
    """The addresses of those that assets/inputs.js loads when a page needs them."""

    @classmethod
    def of(cls, tags: str) -> Self:
        """From the script tags that Dash would write into the document."""
        texts, deferred = [], []
        for address, package, path in _LIBRARY.findall(tags):
            if path.startswith(_INPUTS):
                deferred.append(address)
            elif not path.startswith(_UNUSED):
                texts.append((pkgutil.get_data(package, check_fingerprint(path)[0]) or b"").decode())  # type: ignore[no-untyped-call]
        return cls("\n;".join([*texts, bundle("js")]), tuple(deferred))
