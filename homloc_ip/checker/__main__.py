"""`python -m checker CERTIFICATE` exits 0 if the bound is proved, and 1 if it is not."""

import sys

from .proof import check, theorem
from .reading import Refusal, load


def main(arguments: list[str]) -> int:
    if len(arguments) != 1:
        print("usage: python -m checker CERTIFICATE", file=sys.stderr)
        return 2
    try:
        certificate = load(arguments[0])
        check(certificate)
    except Refusal as refusal:
        print(f"Refused: {refusal}")
        return 1
    print(f"Proved: {theorem(certificate)}.")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
