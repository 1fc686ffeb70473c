"""SigMF recordings, read and written without GNU Radio. docs/recordings.md describes the format."""

from ._captures import RadioTags
from ._containers import is_container
from ._names import FURTHER_ECHOES, SUFFIXES, files_of
from ._recording import Recording, open_filter, open_recording
from ._stream import Cursor, Stream
from ._writer import RecordingWriter, StreamWriter

__all__ = [
    "Cursor",
    "FURTHER_ECHOES",
    "RadioTags",
    "Recording",
    "RecordingWriter",
    "SUFFIXES",
    "Stream",
    "StreamWriter",
    "files_of",
    "is_container",
    "open_filter",
    "open_recording",
]
