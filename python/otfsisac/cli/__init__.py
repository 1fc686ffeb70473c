"""The otfsisac command."""

import importlib
import os
import sys
from collections.abc import Sequence

from ._parser import make_parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Exits with 0 on success, 1 if data was lost or a check failed, and 2 on bad input."""
    args = make_parser().parse_args(arguments)
    # The matrices are small, and the cores are better spent on blocks and trials.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        # Loaded late, so that each command needs only what it uses.
        command = importlib.import_module(f"._{args.command.replace('-', '_')}", __name__)
        return int(command.run(args))
    except (ValueError, OSError, ImportError) as error:
        named = isinstance(error, OSError) and error.filename
        cause = f"{error.filename}: {error.strerror}" if named else error  # type: ignore[union-attr]
        print(f"otfsisac {args.command}: {cause}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(f"otfsisac {args.command}: interrupted", file=sys.stderr)
        return 130
