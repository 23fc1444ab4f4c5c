"""95 % confidence intervals for error rates."""

from scipy.special import betaincinv, ndtri, stdtrit

_TAIL = 0.025


def binomial_interval(errors: float, trials: float) -> tuple[float, float]:
    """Clopper-Pearson. With no error, the one-sided bound: about 3 / trials."""
    if not errors:
        return 0.0, float(betaincinv(1, trials, 1 - 2 * _TAIL))
    low = betaincinv(errors, trials - errors + 1, _TAIL)
    high = betaincinv(errors + 1, trials - errors, 1 - _TAIL) if errors < trials else 1
    return float(low), float(high)


def clustered_interval(errors: int, squares: int, trials: int, frames: int) -> tuple[float, float]:
    """For errors that come in bursts, from the spread between independent frames.

    The trials are scaled down to as many independent ones as would give that spread
    (Korn and Graubard's method). `squares` is the sum of each frame's errors squared.
    """
    if errors in (0, trials):
        return binomial_interval(errors, trials)
    if frames == 1:  # no spread to go by, so all the errors may be one burst
        return binomial_interval(1, trials / errors)
    variance = (frames * squares - errors**2) / (frames - 1)
    variance *= float(stdtrit(frames - 1, _TAIL) / ndtri(_TAIL)) ** 2
    burst = min(max(1.0, variance / (errors * (1 - errors / trials))), errors)
    return binomial_interval(errors / burst, trials / burst)
