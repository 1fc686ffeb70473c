"""otfsisac replay: the receiver and the radar, on a recording."""

import sys
from argparse import Namespace
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from .. import radar, receiver, recordings
from ..dsp import Frame
from ..dsp.radar import check_radar_options
from ..recordings import Stream, open_raw, open_recording
from .shared.file_blocks import packet_writer, sample_reader
from .shared.flowgraph import LastMap, new_flowgraph, print_detections, run_to_end, save_results
from .shared.settings import RADAR_OPTIONS, check_outputs, check_picture, frame_settings, given


def run(args: Namespace) -> int:
    streams = open_recording(args.file, args.format)
    if args.filter:
        streams["filter"] = open_raw(args.filter, None)
    link = streams.get("received") or streams.get("echo") or streams.get("transmitted")
    if link is None:
        raise ValueError(f"{args.file} holds only the filter; the received stream is missing")
    inputs = [stream.file.path for stream in streams.values()]
    inputs += [
        path
        for name in inputs
        for role in recordings.SUFFIXES
        for path in recordings.files_of(name, role)
    ]
    check_outputs([args.output, args.report, args.plot], [args.file, *inputs])
    check_picture(args.plot)
    problems = [text for stream in streams.values() if (text := stream.truncation())]

    frame, top = _frame(args, link), new_flowgraph()
    echo = streams.get("echo") if "echo" in str(link.settings.get("otfsisac:streams")) else link
    sensor = _radar(args, frame, echo) if echo and "filter" in streams else None
    if args.plot and not sensor:
        raise ValueError("--plot needs the radar, which needs the filter and echo streams")
    detector = args.detector or link.settings.get("otfsisac:detector", "lmmse")
    decoder = receiver(frame, detector=detector) if frame.training or not sensor else None

    with ExitStack() as files:

        def reader_of(stream: Stream) -> sample_reader:
            return sample_reader(stream, files.enter_context(stream.file.open()))

        reader, last = reader_of(link), None
        writer = packet_writer(files.enter_context(args.output.open("wb")) if args.output else None)
        if decoder:
            top.connect(reader, decoder, writer)
        if sensor and echo:
            top.connect(reader if echo is link else reader_of(echo), sensor)
            top.connect(reader_of(streams["filter"]), (sensor, 1))
            last = LastMap(top, sensor, bool(args.plot))
        seconds = run_to_end(top, lambda: reader.samples, link.samples, "S")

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


def _frame(args: Namespace, stream: Stream) -> Frame:
    if "otfsisac:frame" not in stream.settings:
        return Frame(**frame_settings(args))
    recorded = recordings.frame_from(
        stream.settings["otfsisac:frame"], f"the metadata of {stream.file}"
    )
    return replace(recorded, **frame_settings(args))


def _radar(args: Namespace, frame: Frame, echo: Stream) -> Any:
    options = {
        **check_radar_options(echo.settings.get("otfsisac:radar", {})),
        **given(args, *RADAR_OPTIONS, "loop_delay"),
    }
    radio = {
        "sample_rate": echo.settings.get("core:sample_rate"),
        "carrier": echo.captures[0].get("core:frequency") if echo.captures else None,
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
