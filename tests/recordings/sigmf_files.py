"""Small recordings for the tests: ours, and those of other programs."""

import json
import tarfile
import zipfile

import numpy as np
from gnuradio.otfsisac import Frame
from gnuradio.otfsisac.recordings import RecordingWriter

FRAME = Frame(samples_per_symbol=2)
ROLES = ["transmitted", "filter", "received", "echo"]


def noise(seed=0, count=200):
    return np.random.default_rng(seed).normal(size=2 * count).astype("<f4").view("<c8")


def new_writer(name, roles=ROLES):
    name.parent.mkdir(exist_ok=True)
    settings = {"radar": {"frames_per_map": 16}}
    return RecordingWriter(name, roles, FRAME, sample_rate=4e6, carrier=2.45e9, settings=settings)


def ours(name, roles=ROLES, seed=0, tags=()):
    """Returns the samples by role. The tags go on the received stream."""
    samples = {role: noise([seed, ROLES.index(role)]) for role in roles}
    for role, stream in new_writer(name, roles).streams.items():
        stream.write(samples[role], tags if role == "received" else ())
        stream.close()
    return samples


def foreign(name, captures=(), data=None, **core):
    """Takes the keys of SigMF's core without their prefix. Returns the metadata's path."""

    def prefixed(fields):
        return {key if ":" in key else f"core:{key}": value for key, value in fields.items()}

    overall = prefixed({"datatype": "cf32_le", "version": "1.2.0", **core})
    metadata = {"global": overall, "captures": list(map(prefixed, captures)), "annotations": []}
    meta = name.with_name(f"{name.name}.sigmf-meta")
    meta.write_text(json.dumps(metadata))
    dataset = name.parent / core.get("dataset", f"{name.name}.sigmf-data")
    dataset.write_bytes(noise().tobytes() if data is None else data)
    return meta


def pack(path):
    """Archives everything in the folder of `path`, in the way its ending says."""
    files = {file: str(file.relative_to(path.parent)) for file in sorted(path.parent.rglob("*"))}
    ending = path.suffix.lower()[1:]
    if ending == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for file, name in files.items():
                archive.write(file, name)
    else:
        with tarfile.open(path, "w" if ending == "sigmf" else f"w:{ending}") as archive:
            for file, name in files.items():
                archive.add(file, f"./{name}", recursive=False)
    return path
