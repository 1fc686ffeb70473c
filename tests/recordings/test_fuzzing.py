"""Damaged files either open, or raise ValueError or OSError with a message that names the file."""

import faulthandler
import json
import random
import sys
import tarfile

import pytest
from gnuradio.otfsisac.recordings import RadioTags, open_recording

from sigmf_files import foreign, ours, pack

pytestmark = pytest.mark.filterwarnings("ignore:.*(truncated|does not match)")

ROUNDS = 300
ODD_VALUES = [
    *["null", "true", "false", "0", "1", "-1", "7", "0.5", "1e-320"],
    *["1e308", "-1e308", "1e999", "NaN"],
    *["[]", "{}", "[[]]", "[1,2]", "[{}]"],
    *['""', '"x"', '".."', '"\\u0000"', '"\\ud800"', '{"a":1}', '["x",5]', "[1e300,1e300]"],
    *map(str, [2**63 - 1, 2**63, -(2**63), 10**400]),
    "9" * 5000,
    *("[" * depth + "]" * depth for depth in (50, 900, 100_000)),
]


@pytest.fixture(autouse=True)
def no_hang():
    faulthandler.dump_traceback_later(120, exit=True, file=sys.__stderr__)
    yield
    faulthandler.cancel_dump_traceback_later()


def opens(path):
    try:
        recording = open_recording(path)
        recording.problems()
        for role, stream in recording.streams.items():
            assert len(recording.read(role)) == stream.samples
            for tags in stream.radio_tags() + stream.radio_tags(1.0, 1e9):
                assert tags.sample >= 0 and (not tags.time or 0 <= tags.time[0] < 1 << 64)
    except (ValueError, OSError) as error:
        assert str(path.parent) in str(error)
        return False
    return True


def places(value):
    """Each (container, key) inside a JSON value."""
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def damaged_json(text, rng):
    document = json.loads(text)
    for number, (container, key) in enumerate(rng.sample(list(places(document)), 2)):
        if number == 0 or rng.random() < 0.3:
            container[key] = f"@{number}"
    text = json.dumps(document)
    for number in range(2):
        text = text.replace(f'"@{number}"', rng.choice(ODD_VALUES))
    return text[: rng.randrange(len(text))] if rng.random() < 0.05 else text


def our_metadata(folder):
    tags = [RadioTags(0, (5, 0.0), 4e6, 1e9), RadioTags(50, (5, 0.5), 2e6, 2e9)]
    ours(folder / "run", ["received"], tags=tags)
    return folder / "run.sigmf-meta"


def foreign_metadata(folder):
    captures = [
        {"sample_start": 10 + start, "global_index": 3 * start, "header_bytes": 8, "frequency": 1e9}
        for start in (0, 50, 90)
    ]
    keys = {"offset": 10, "trailing_bytes": 8, "num_channels": 1, "metadata_only": False}
    return foreign(folder / "x", captures, dataset="x.dat", sample_rate=1e6, **keys)


def collection(folder):
    foreign(folder / "x")
    fields = {
        "core:streams": [{"name": "x", "hash": "0" * 128}, ["x", "0" * 128]],
        "core:extensions": [{"name": "antenna", "version": "1.0.0", "optional": True}],
    }
    (folder / "all.sigmf-collection").write_text(json.dumps({"collection": fields}))
    return folder / "all.sigmf-collection"


@pytest.mark.parametrize("make", [our_metadata, foreign_metadata, collection])
def test_damaged_metadata(tmp_path, make):
    path, rng = make(tmp_path), random.Random(0)
    text, outcomes = path.read_text(), set()
    for _ in range(ROUNDS):
        path.write_text(damaged_json(text, rng))
        outcomes.add(opens(path))
    assert outcomes == {False, True}


@pytest.mark.parametrize("ending", ["", ".gz", ".xz", ".zip"])
def test_damaged_archives(tmp_path, ending):
    foreign(tmp_path / "x", data=bytes(80))
    path, rng = pack(tmp_path / f"all.sigmf{ending}"), random.Random(0)
    whole, outcomes = path.read_bytes(), [opens(path)]
    for _ in range(ROUNDS // 2):
        data = bytearray(whole)
        at, size = rng.randrange(min(len(data), 4096)), rng.choice([1, 1, 2, 8])
        data[at : at + size] = rng.choice([rng.randbytes(size), b"\xff" * size, bytes(size), b""])
        path.write_bytes(data[:at] if rng.random() < 0.1 else data)
        outcomes.append(opens(path))
    assert outcomes[0] and not all(outcomes)


@pytest.mark.parametrize("size", [-512, -1536, 1 << 62])
@pytest.mark.parametrize("kind", [tarfile.REGTYPE, tarfile.XHDTYPE])
def test_a_tar_member_of_impossible_size_is_damage(tmp_path, size, kind):
    first, second = tarfile.TarInfo("x.sigmf-meta"), tarfile.TarInfo("x.sigmf-data")
    second.size, second.type = size, kind
    headers = b"".join(entry.tobuf(tarfile.GNU_FORMAT) for entry in (first, second))
    (tmp_path / "x.sigmf").write_bytes(headers + bytes(2048))
    with pytest.raises(ValueError, match="damaged"):
        open_recording(tmp_path / "x.sigmf")


def test_a_damaged_tar_header_does_not_hide_the_streams_after_it(tmp_path):
    ours(tmp_path / "run")
    path = pack(tmp_path / "all.sigmf")
    with tarfile.open(path) as archive:
        offset = archive.getmember("./run-tx.sigmf-data").offset
    data = bytearray(path.read_bytes())
    data[offset] ^= 1
    path.write_bytes(data)
    with pytest.raises(ValueError, match="damaged"):
        open_recording(path)
