"""A code rate as people write it."""

import re
from fractions import Fraction

from hidm.support.errors import HidmError, brief


def parse_code_rate(value: str | float) -> Fraction:
    """A fraction such as "5/6", or a number that plainly means one, such as 0.75 or 0.8333."""
    text = value.strip() if isinstance(value, str) else brief(value)
    rate = None
    if match := re.fullmatch(r"([0-9]{1,9})\s*/\s*([0-9]{1,9})", text):
        rate = Fraction(int(match[1]), int(match[2])) if int(match[2]) else None
    elif re.fullmatch(r"[01]|[01]?\.[0-9]{1,30}", text):
        rate = Fraction(text)
    if rate is None or not 0 < rate <= 1:
        raise HidmError(f'{brief(value)} is no code rate: give one above 0 and up to 1, as "5/6"')
    if match or rate.denominator <= 64:
        return rate
    # A rounded decimal is plain when few fractions are as simple as the one that it rounds.
    decimals = len(text.partition(".")[2])
    nearest = rate.limit_denominator(16 if decimals <= 3 else 64)
    if decimals >= 3 and abs(nearest - rate) < Fraction(1, 10 ** min(decimals, 7)):
        return nearest
    raise HidmError(
        f'the code rate {text} is ambiguous: write it as a fraction, "{nearest}" or "{rate}"'
    )
