"""Joins the parts in vba/src, in the order of their names, into the one module that users import."""

from pathlib import Path

FOLDER = Path(__file__).resolve().parent


def joined() -> str:
    return "\n".join(part.read_text() for part in sorted((FOLDER / "src").glob("*.bas")))


if __name__ == "__main__":
    # The VBA editor wants CRLF.
    (FOLDER / "SvjLibrary.bas").write_text(joined(), newline="\r\n")
