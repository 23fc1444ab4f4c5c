"""The result at one SNR."""

from dataclasses import dataclass

import numpy as np

from hidm.link import information
from hidm.link.chain import Link
from hidm.link.runs.intervals import binomial_interval, clustered_interval
from hidm.link.tally import Tally

RATES = ("pre_fec_ber", "post_fec_ber", "post_invdm_ber", "fer", "bber")


@dataclass(frozen=True)
class Point:
    """Measures at one Es/N0. `bmd_rate` and `gmi` are in bits per QAM symbol.

    ber_ratio: post_invdm_ber / post_fec_ber. bber_ratio: bber / post_invdm_ber.
        Each is None when it would divide by 0.
    errors, trials, intervals: for each of the five error rates, by name, its two counts and its
        95 % confidence interval.
    """

    snr_db: float
    codewords: int
    bmd_rate: float
    gmi: float
    ngmi: float
    asi: float
    pre_fec_ber: float
    post_fec_ber: float
    post_invdm_ber: float
    fer: float
    bber: float
    ber_ratio: float | None
    bber_ratio: float | None
    errors: dict[str, int]
    trials: dict[str, int]
    intervals: dict[str, tuple[float, float]]


def measure(link: Link, snr_db: float, tally: Tally) -> Point:
    """Turn the counts of one or more frames into rates."""
    scheme, histogram = link._scheme, np.array(tally.histogram)
    codewords = tally.frames * scheme.frame.codewords
    client_bits = tally.frames * scheme.client_bits
    blocks = -(-client_bits // link.settings["block_bits"])
    # Errors, trials and, where errors cluster, the sum of their squares.
    counts = {
        "pre_fec_ber": (int(histogram[information.MAGNITUDES :].sum()), int(histogram.sum()), None),
        "post_fec_ber": (
            tally.payload_errors,
            codewords * link.fec.payload_bits,
            tally.payload_squares,
        ),
        "post_invdm_ber": (tally.client_errors, client_bits, tally.client_squares),
        "fer": (tally.failed_codewords, codewords, None),
        "bber": (tally.block_errors, blocks, tally.block_squares),
    }
    rates = {name: errors / trials for name, (errors, trials, _) in counts.items()}
    ngmi = information.ngmi(histogram)
    return Point(
        snr_db=snr_db,
        codewords=codewords,
        bmd_rate=information.bmd_rate(scheme.modulation, snr_db),
        gmi=max(0.0, scheme.modulation.entropy - scheme.modulation.qam_bits * (1 - ngmi)),
        ngmi=ngmi,
        asi=information.asi(histogram),
        **rates,
        ber_ratio=_ratio(rates["post_invdm_ber"], rates["post_fec_ber"]),
        bber_ratio=_ratio(rates["bber"], rates["post_invdm_ber"]),
        errors={name: count[0] for name, count in counts.items()},
        trials={name: count[1] for name, count in counts.items()},
        intervals={
            name: binomial_interval(errors, trials)
            if squares is None
            else clustered_interval(errors, squares, trials, tally.frames)
            for name, (errors, trials, squares) in counts.items()
        },
    )


def _ratio(above: float, below: float) -> float | None:
    return above / below if below else None
