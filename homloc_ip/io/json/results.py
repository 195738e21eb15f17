"""Reading a saved result."""

import importlib
import pkgutil
from collections.abc import Iterator

from homloc_ip import results
from homloc_ip.common.errors import blaming
from homloc_ip.common.memory import no_collections
from homloc_ip.io.json.documents import checked_format, parse_json
from homloc_ip.io.source import FilePath
from homloc_ip.io.text import read_text
from homloc_ip.results.report import Report


def _descendants(kind: type[Report]) -> Iterator[type[Report]]:
    for child in kind.__subclasses__():
        yield child
        yield from _descendants(child)


def result_kinds() -> dict[str, type[Report]]:
    """Map each document format to its class, by scanning the modules of `results`."""
    for module in pkgutil.iter_modules(results.__path__):
        importlib.import_module(f"{results.__name__}.{module.name}")
    kinds = (kind for kind in _descendants(Report) if kind.__module__.startswith(results.__name__))
    return {kind._FORMAT: kind for kind in kinds if "_FORMAT" in vars(kind)}


def read_result(path: FilePath) -> Report:
    """Read a result that `write`, `-o` or `--json` saved.

    Returns:
        The kind of object that was saved, such as a `Localization` or a `Basis`.

    Raises:
        InputError: If the file is no result, a field is wrong, or its version is newer than
            this release reads.
    """
    with blaming(path), no_collections():
        document, kinds = parse_json(read_text(path)), result_kinds()
        versions = {name: kind._VERSION for name, kind in kinds.items()}
        return kinds[checked_format(document, versions, "a result")]._from_dict(document)
