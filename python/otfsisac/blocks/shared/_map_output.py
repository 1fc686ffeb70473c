"""A block that publishes maps and their detections."""

import pmt

from ...dsp.radar import RadarMap
from ..gateway import Block, to_message


class MapOutput(Block):
    def _add_map_ports(self) -> None:
        self._add_output_ports("detections", "map")
        self._maps = 0

    def _publish_map(self, result: RadarMap) -> None:
        found = {"index": self._maps, "time_s": result.time_s, "detections": result.detections}
        if result.cancellation:
            found["cancellation"] = result.cancellation
        self._maps += 1
        message = to_message(found)
        self._publish("detections", message)
        if self._heard("map"):
            picture = {key: getattr(result, key) for key in ("range_m", "velocity_mps", "power_db")}
            self._publish("map", pmt.dict_update(message, to_message(picture)))
