"""SigMF recordings, read and written. docs/recordings.md describes the format."""

from ._metadata import SUFFIXES, files_of, frame_from, new_metadata, write_metadata
from ._reading import Stream, open_raw, open_recording

__all__ = [
    "SUFFIXES",
    "Stream",
    "files_of",
    "frame_from",
    "new_metadata",
    "open_raw",
    "open_recording",
    "write_metadata",
]
