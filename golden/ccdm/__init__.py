"""Constant-composition matching (CCDM), the rival that designs are held against."""

from hidm.golden.ccdm.composition import ccdm_shaping, choose_composition
from hidm.golden.ccdm.matcher import Ccdm

__all__ = ["Ccdm", "ccdm_shaping", "choose_composition"]
