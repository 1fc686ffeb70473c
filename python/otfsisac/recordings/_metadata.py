"""The recording format: one SigMF recording per stream. docs/recordings.md describes it."""

import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .. import __version__
from ..dsp import Frame, Zone

FORMAT = 1
META, DATA = ".sigmf-meta", ".sigmf-data"
SUFFIXES = {"received": "", "echo": "-echo", "transmitted": "-tx", "filter": "-filter"}


def base_name(name: str | os.PathLike[str]) -> str:
    """NAME, whether or not it was given with a SigMF ending."""
    return os.fspath(name).removesuffix(META).removesuffix(DATA).removesuffix(".sigmf")


def files_of(name: str | os.PathLike[str], role: str) -> tuple[Path, Path]:
    stem = base_name(name) + SUFFIXES[role]
    return Path(stem + META), Path(stem + DATA)


def new_metadata(
    role: str, frame: Frame, sample_rate: float, carrier: float, settings: dict[str, Any]
) -> dict[str, Any]:
    frame_fields = asdict(frame)
    if frame.papr_db > 100:  # JSON has no infinity, and this is no limit either
        frame_fields["papr_db"] = 100.0
    return {
        "global": {
            "core:datatype": "cf32_le",
            "core:version": "1.2.0",
            "core:sample_rate": sample_rate / (frame.samples_per_symbol if role == "filter" else 1),
            "core:recorder": f"gr-otfsisac {__version__}",
            "core:description": f"The {role} stream of an OTFS link and radar",
            "core:extensions": [{"name": "otfsisac", "version": "1.0.0", "optional": True}],
            "otfsisac:format": FORMAT,
            "otfsisac:role": role,
            "otfsisac:frame": frame_fields,
            **{f"otfsisac:{key}": value for key, value in settings.items()},
        },
        "captures": [{"core:sample_start": 0, "core:frequency": carrier}],
        "annotations": [],
    }


def write_metadata(path: Path, metadata: dict[str, Any]) -> None:
    """By renaming, so that a kill leaves the old version or the new one, never a part."""
    draft = path.with_name(path.name + ".part")
    draft.write_text(json.dumps(metadata, indent=2, default=lambda value: value.item()) + "\n")
    draft.replace(path)


def parse_metadata(raw: bytes, name: str) -> dict[str, Any]:
    try:
        metadata = json.loads(raw)  # detects byte-order marks and UTF-16
    except UnicodeDecodeError as error:
        raise ValueError(f"{name} is not UTF-8 (byte {error.start}); save it as UTF-8") from None
    except ValueError as error:
        raise ValueError(f"{name} is not valid JSON: {error}") from None
    if not isinstance(metadata, dict) or not isinstance(metadata.get("global"), dict):
        raise ValueError(f'{name} is not SigMF metadata: it has no "global" object')
    captures = metadata.setdefault("captures", [])
    if not isinstance(captures, list) or not all(isinstance(entry, dict) for entry in captures):
        raise ValueError(f'"captures" in {name} must be a list of objects')
    version = metadata["global"].get("otfsisac:format", FORMAT)
    if version != FORMAT:
        raise ValueError(f"{name} has format {version!r}; this gr-otfsisac reads format {FORMAT}")
    return metadata


def frame_from(fields: Any, name: str) -> Frame:
    try:
        return Frame(**{**fields, "zone": Zone(**fields["zone"])})
    except (TypeError, KeyError, ValueError) as error:
        raise ValueError(f'"otfsisac:frame" in {name} is not usable: {error}') from None
