"""Reads what a radio's stream tags say."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pmt

from ..gateway import Tag, read_hertz_tag, read_time_tag

_RADIO_TAGS = {
    "rx_time": ("time", read_time_tag),
    "rx_rate": ("sample_rate", read_hertz_tag),
    "rx_freq": ("carrier", read_hertz_tag),
}


def radio_news(tags: Iterable[Tag]) -> dict[int, dict[str, Any]]:
    """For each index with such tags: `time` as (seconds, fraction), `sample_rate` or `carrier`."""
    news: defaultdict[int, dict[str, Any]] = defaultdict(dict)
    for index, key, value in tags:
        if known := _RADIO_TAGS.get(pmt.write_string(key)):
            news[index][known[0]] = known[1](value)
    return news
