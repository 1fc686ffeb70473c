"""otfsisac replay: the receiver and the radar, on a recording."""

import sys
from argparse import Namespace
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import radar, receiver
from ..dsp import Frame
from ..dsp.radar import check_radar_options
from ..recordings import (
    SUFFIXES,
    Recording,
    Stream,
    files_of,
    is_container,
    open_filter,
    open_recording,
)
from .shared.file_blocks import packet_writer, sample_reader
from .shared.flowgraph import LastMap, new_flowgraph, print_detections, run_to_end, save_results
from .shared.settings import RADAR_OPTIONS, check_outputs, check_picture, frame_settings, given


def run(args: Namespace) -> int:
    recording, filter_source = _open(args)
    link, echo, taps = recording.link, recording.echo, filter_source.streams.get("filter")
    if link is None:
        raise ValueError(f"{args.file} holds only the filter; the received stream is missing")
    check_outputs([args.output, args.report, args.plot], _inputs(recording, filter_source))
    check_picture(args.plot)

    frame, top = _frame(args, recording), new_flowgraph()
    sensor = _radar(args, frame, recording, echo) if echo and taps else None
    if args.plot and not sensor:
        raise ValueError("--plot needs the radar, which needs the filter and echo streams")
    detector = args.detector or link.settings.get("otfsisac:detector", "lmmse")
    decoder = receiver(frame, detector=detector) if frame.training or not sensor else None

    with ExitStack() as files:

        def reader_of(stream: Stream) -> sample_reader:
            tags = [] if stream is taps else stream.radio_tags(args.sample_rate, args.carrier)
            return sample_reader(files.enter_context(stream.open()), tags)

        reader, last = reader_of(link), None
        writer = packet_writer(files.enter_context(args.output.open("wb")) if args.output else None)
        if decoder:
            top.connect(reader, decoder, writer)
        if sensor and echo and taps:
            top.connect(reader if echo is link else reader_of(echo), sensor)
            top.connect(reader_of(taps), (sensor, 1))
            last = LastMap(top, sensor, bool(args.plot))
        seconds = run_to_end(top, lambda: reader.samples, link.samples, "S")

    used = [role for role, stream in recording.streams.items() if stream is link or stream is echo]
    problems = recording.problems(used) + filter_source.problems(["filter"])
    counts = decoder.counts() if decoder else {}
    if decoder:
        print(
            "Link:    {size:,} bytes in {packets} packets; {packets_lost} packets lost; "
            "{frames_failed} of {frames} frames failed".format(size=writer.bytes, **counts)
        )
        if decoder._decoder.inside_packet:
            print("         the signal ends inside a packet, which is left out")
        problems += _link_problems(counts, link)
    if sensor and last:
        print_detections(last, sensor.describe())
    else:
        print("Radar:   skipped; it needs the recording's -filter and -echo files, or --filter")
    figures = {
        **counts,
        "bytes_received": writer.bytes,
        "samples_per_second": link.samples / seconds,
    }
    save_results(args, figures, last)
    for text in problems:
        print(f"otfsisac replay: {text}", file=sys.stderr)
    return int(bool(problems))


def _open(args: Namespace) -> tuple[Recording, Recording]:
    """The recording, and the one that holds the filter. --recording chooses in either."""
    chooses_only_filter = args.filter and is_container(args.filter) and not is_container(args.file)
    name = None if chooses_only_filter else args.recording
    recording = open_recording(args.file, datatype=args.format, name=name)
    return recording, open_filter(args.filter, args.recording) if args.filter else recording


def _inputs(*sources: Recording) -> list[Path]:
    """Their files, and the names that their other streams would have."""
    paths = [path for source in sources for path in source.paths()]
    return paths + [file for path in paths for role in SUFFIXES for file in files_of(path, role)]


def _frame(args: Namespace, recording: Recording) -> Frame:
    settings = frame_settings(args)
    return replace(recording.frame, **settings) if recording.frame else Frame(**settings)


def _radar(args: Namespace, frame: Frame, recording: Recording, echo: Stream) -> Any:
    options = {
        **check_radar_options(recording.radar_options),
        **given(args, *RADAR_OPTIONS, "loop_delay"),
    }
    radio = {
        "sample_rate": recording.sample_rate,
        "carrier": recording.carrier,
        **given(args, "sample_rate", "carrier"),
    }
    for name, value in radio.items():
        if value is None:
            raise ValueError(
                f"{echo.file} does not say its {name}; give --{name.replace('_', '-')}"
            )
    return radar(frame, **radio, **options, lossless=True)


def _link_problems(counts: dict[str, int], link: Stream) -> list[str]:
    if counts["frames"] == counts["frames_failed"]:
        return [
            f"no frame decoded in {link.file}: it holds no such signal, or its sample type or the "
            "frame's settings are wrong"
        ]
    if counts["packets_lost"]:
        return [f"lost {counts['packets_lost']} packets; the output leaves them out"]
    return []
