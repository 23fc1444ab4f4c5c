"""The back-to-back test: matcher, a fixed number of wrong bits in every word, dematcher."""

from functools import partial

import numpy as np

from hidm.golden import Design, decode, encode
from hidm.golden.analysis.error_multiplication import flip_bits
from hidm.link.schemes import CCDM_SYMBOLS, ccdm_for, check_scheme
from hidm.support.errors import HidmError
from hidm.support.progress import progress_bar

_BATCH_BITS = 1 << 18
_MOST_ERRORS = 10


def insertion_test(
    design: Design,
    scheme: str = "hidm",
    words: int = 1000,
    *,
    seed: int = 0,
    ccdm_symbols: int = CCDM_SYMBOLS,
) -> list[float]:
    """The shaped bits' BER after the dematcher, with 1, 2, ... 10 wrong bits in each word."""
    check_scheme(scheme)
    if scheme == "bicm" or words < 1:
        raise HidmError("error insertion needs a matcher, hidm or ccdm, and 1 or more words")
    ccdm = ccdm_for(design, ccdm_symbols) if scheme == "ccdm" else None
    match = ccdm.encode if ccdm else partial(encode, design)
    dematch = ccdm.decode if ccdm else partial(decode, design)
    input_bits, output_bits = (ccdm or design).input_bits, (ccdm or design).output_bits
    rng, step = np.random.default_rng(seed), max(1, _BATCH_BITS // output_bits)
    wrong = [0] * min(_MOST_ERRORS, output_bits)
    with progress_bar("inserting errors", words, " words") as bar:
        for start in range(0, words, step):
            data = rng.integers(0, 2, (min(step, words - start), input_bits), np.uint8)
            sent = match(data)
            for index in range(len(wrong)):
                received = dematch(flip_bits(sent, index + 1, rng))
                wrong[index] += int(np.count_nonzero(received != data))
            bar.update(len(data))
    return [count / (words * input_bits) for count in wrong]
