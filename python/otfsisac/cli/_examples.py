"""otfsisac examples: copies the examples out of the package."""

from argparse import Namespace
from pathlib import Path

from .shared.companion import PACKAGE

EXAMPLES = PACKAGE / "examples"


def run(args: Namespace) -> int:
    if not (names := _names()):
        raise ValueError(f"this install has no examples in {EXAMPLES}; install it again")
    copied = 0
    for name in names:
        content, target = (EXAMPLES / name).read_bytes(), args.folder / name
        if _write_new(target, content):
            copied += 1
        elif not target.is_file() or target.read_bytes() != content:
            print(f"Kept {target}, which differs; delete it to get this release's")
    print(f"Copied {copied} of {len(names)} examples to {args.folder}")
    return 0


def _names() -> list[Path]:
    names = [path.relative_to(EXAMPLES) for path in EXAMPLES.rglob("*") if path.is_file()]
    return sorted(name for name in names if "__pycache__" not in name.parts)


def _write_new(target: Path, content: bytes) -> bool:
    """False if anything has that name already."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        with target.open("xb") as file:
            file.write(content)
    except FileExistsError:
        return False
    return True
