"""What the library says beside a result."""

import logging
import os
import sys
import warnings
from collections.abc import Iterable


class SvjWarning(UserWarning):
    """A result that may be wrong, or an input that looks like a slip."""


def depth() -> int:
    """The stack level of the first frame outside the package, counted from the caller."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    return level


def tell(notes: Iterable[tuple[bool, str]]) -> list[str]:
    """Warns the package's caller of each warning, logs each other note, and returns the texts of all."""
    texts = []
    for is_warning, text in notes:
        if is_warning:
            warnings.warn(text, SvjWarning, stacklevel=depth())
        else:
            logging.getLogger("svj").info(text)
        texts.append(text)
    return texts
