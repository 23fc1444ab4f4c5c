"""Bounds for error rates too low to simulate, where wrong bits come one at a time."""

from dataclasses import dataclass

from hidm.golden import Design, exact_alpha
from hidm.link.chain import OTUC1_BITS, Link
from hidm.link.codes.shape import AnyCode, CodeShape
from hidm.link.insertion import insertion_test
from hidm.link.schemes import CCDM_SYMBOLS, check_scheme, make_scheme
from hidm.support.errors import HidmError


@dataclass(frozen=True)
class ErrorBounds:
    """Upper bounds that follow from the post-FEC BER.

    alpha: wrong bits out of the dematcher for one wrong shaped bit in; None without a matcher.
    theta: the most codewords that one word lies in.
    gamma_in, gamma_out: the shaped share of the client bits, and of the FEC payload.
    shaped_ratio: the shaped client bits' BER over the post-FEC BER.
    payload_bits: per codeword (k).
    block_codewords: how many codewords carry one block's worth of client bits.
    """

    alpha: float | None
    theta: int
    gamma_in: float
    gamma_out: float
    shaped_ratio: float
    payload_bits: int
    block_codewords: float

    @property
    def ber_ratio(self) -> float:
        """The post-invDM BER over the post-FEC BER, when both are small."""
        return self.gamma_in * self.shaped_ratio + 1 - self.gamma_in

    def shaped_ber(self, post_fec_ber: float) -> float:
        return min(self.shaped_ratio * post_fec_ber, 0.5)

    def post_invdm_ber(self, post_fec_ber: float) -> float:
        return self.gamma_in * self.shaped_ber(post_fec_ber) + (1 - self.gamma_in) * post_fec_ber

    def fer(self, post_fec_ber: float) -> float:
        return min(self.payload_bits * post_fec_ber, 1.0)

    def bber(self, post_fec_ber: float) -> float:
        spread = self.gamma_out * self.theta + 1 - self.gamma_out
        return min(self.block_codewords * spread * self.fer(post_fec_ber), 1.0)

    def required_post_fec_ber(self, target: float) -> float:
        """The highest post-FEC BER whose bound after the dematcher meets `target`."""
        if not 0 < target < 0.5:
            raise HidmError(f"the target BER is {target}: use one above 0 and below 0.5")
        linear = target / self.ber_ratio
        if self.shaped_ratio * linear <= 0.5:
            return linear
        return (target - self.gamma_in / 2) / (1 - self.gamma_in)


def error_bounds(link: Link, alpha: float | None = None) -> ErrorBounds:
    """The link's bounds. Unless given, alpha is exact for HiDM and sampled for CCDM."""
    return _bounds(link.design, link.scheme, link.fec, alpha, link.ccdm_symbols, link.otuc)


def bounds_for_any_code(
    design: Design,
    scheme: str = "hidm",
    *,
    codeword_bits: int | None = None,
    alpha: float | None = None,
    ccdm_symbols: int = CCDM_SYMBOLS,
    otuc: int = 1,
) -> ErrorBounds:
    """The bounds behind any systematic code of the design's `fec_rate`.

    `codeword_bits` matters only to the frame and block error rates. By default it is near 64800.
    """
    check_scheme(scheme)
    design.require_one_rate()
    if design.fec_rate == 1:
        raise HidmError(f"{design.name} has fec_rate 1: choose a code rate, as --code-rate 5/6")
    code = AnyCode(design.fec_rate, codeword_bits)
    return _bounds(design, scheme, code, alpha, ccdm_symbols, otuc)


def _bounds(
    design: Design, name: str, code: CodeShape, alpha: float | None, ccdm_symbols: int, otuc: int
) -> ErrorBounds:
    scheme = make_scheme(name, design, code, ccdm_symbols)
    frame = scheme.frame
    if name == "bicm":
        alpha = None
    elif alpha is None and name == "hidm":
        alpha = exact_alpha(design)
    elif alpha is None:
        bers = insertion_test(design, "ccdm", 200, ccdm_symbols=ccdm_symbols)
        alpha = bers[0] * scheme.input_bits
    payload_bits = scheme.client_bits + frame.words * (scheme.output_bits - scheme.input_bits)
    client_bits_per_codeword = code.payload_bits * scheme.client_bits / payload_bits
    return ErrorBounds(
        alpha=alpha,
        theta=1 if alpha is None else frame.most_codewords(scheme.word_symbols()),
        gamma_in=frame.words * scheme.input_bits / scheme.client_bits,
        gamma_out=frame.words * scheme.output_bits / payload_bits,
        shaped_ratio=0.0 if alpha is None else alpha * scheme.output_bits / scheme.input_bits,
        payload_bits=code.payload_bits,
        block_codewords=OTUC1_BITS * otuc / client_bits_per_codeword,
    )
