"""A block that feeds an echo, its filter and a radio's tags to a map maker."""

from ...dsp import _checks as check
from ...dsp._checks import Array
from ...dsp.radar import MapMaker
from ..gateway import FlushingBlock
from ._radio_tags import radio_news


class EchoInput(FlushingBlock):
    def _feed(self, maker: MapMaker) -> None:
        self._maker = maker
        self._retuning: dict[str, float] = {}  # from setters, for this block's own thread
        self._add_output_ports("status", "health")
        self._log.info(self.describe())
        for text in maker.cautions:
            self._log.warn(text)

    def _reset(self) -> None:
        super()._reset()
        self._maker.restart()

    def describe(self) -> str:
        """The resolution and limits of this configuration."""
        return self._maker.describe()

    def set_sample_rate(self, sample_rate: float) -> None:
        """The map keeps its cells, and their size follows."""
        self._retuning["sample_rate"] = check.hertz("sample_rate", sample_rate)

    def set_carrier(self, carrier: float) -> None:
        self._retuning["carrier"] = check.hertz("carrier", carrier)

    def _push(self, streams: list[Array]) -> None:
        raise NotImplementedError

    def _take(self, inputs: list[Array]) -> list[int]:
        counts = self._maker.room([len(items) for items in inputs], self._over)
        self._pass_marks(counts[0])
        self._push([items[:count] for items, count in zip(inputs, counts, strict=True)])
        return counts

    def _pass_marks(self, count: int) -> None:
        marks = radio_news(self._all_tags(0, count))
        if any("sample_rate" in news for news in marks.values()):
            self._maker.expect_radio()
        while self._retuning:
            marks.setdefault(0, {}).setdefault(*self._retuning.popitem())
        before = self._maker.tuning
        for index, news in sorted(marks.items()):
            self._maker.mark(index, **news)
        if self._maker.tuning != before:
            self._log.info(f"retuned: {self.describe()}")
