"""Making a user's text safe to show."""


def printable(text: str) -> str:
    """Spell out line ends, control characters and the bytes of a name that are not Unicode.

    They would steer a terminal, break a row of a table, or make an SVG invalid.
    """
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
