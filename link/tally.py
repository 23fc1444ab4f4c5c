"""What a run counts. All of it is whole numbers, so sums are exact."""

from typing import NamedTuple, Self

from hidm.link.information import MAGNITUDES


class FrameCounts(NamedTuple):
    """One frame's errors. Blocks are numbered from the start of the run."""

    histogram: list[int]
    failed_codewords: int
    payload_errors: int
    client_errors: int
    errored_blocks: list[int]


class Tally(NamedTuple):
    """The sum of a run's first `frames` frames.

    The squares are of each frame's count: they tell how strongly the errors cluster.
    """

    frames: int = 0
    histogram: tuple[int, ...] = (0,) * (2 * MAGNITUDES)
    failed_codewords: int = 0
    payload_errors: int = 0
    payload_squares: int = 0
    client_errors: int = 0
    client_squares: int = 0
    block_errors: int = 0
    block_squares: int = 0
    last_errored_block: int = -1

    def plus(self, frame: FrameCounts) -> Self:
        """Add the next frame. A block that spans two frames counts once."""
        blocks = [block for block in frame.errored_blocks if block > self.last_errored_block]
        return self._replace(
            frames=self.frames + 1,
            histogram=tuple(map(sum, zip(self.histogram, frame.histogram, strict=True))),
            failed_codewords=self.failed_codewords + frame.failed_codewords,
            payload_errors=self.payload_errors + frame.payload_errors,
            payload_squares=self.payload_squares + frame.payload_errors**2,
            client_errors=self.client_errors + frame.client_errors,
            client_squares=self.client_squares + frame.client_errors**2,
            block_errors=self.block_errors + len(blocks),
            block_squares=self.block_squares + len(blocks) ** 2,
            last_errored_block=max(blocks, default=self.last_errored_block),
        )
