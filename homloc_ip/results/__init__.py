"""What the verbs return: plain data, with a JSON document and a printout."""

from collections.abc import Callable
from typing import Any

# What a result's `plot` calls. Pictures depend on results, so the package's root supplies it.
view: Callable[..., Any]
