"""The golden model: designs, tables, the matcher and its statistics. No HDL."""

from hidm.golden.bits import bits_from_ints, ints_from_bits
from hidm.golden.design import Design, Layer, Mode
from hidm.golden.design_file import load_design, preset_names
from hidm.golden.design_writer import save_design
from hidm.golden.error_multiplication import exact_alpha, sampled_alpha
from hidm.golden.flex import search_flexible
from hidm.golden.labelling import label
from hidm.golden.matcher import decode, encode, is_invalid
from hidm.golden.roms import stored_bits
from hidm.golden.search_trees import search
from hidm.golden.statistics import Shaping, mark_ratios, shaping, word_energy_range
from hidm.golden.word import WordFormat, decode_words, demap_symbols, encode_words, map_symbols
from hidm.golden.yardsticks import best_single_lut, maxwell_boltzmann
from hidm.support.errors import HidmError

__all__ = [
    "Design",
    "HidmError",
    "Layer",
    "Mode",
    "Shaping",
    "WordFormat",
    "best_single_lut",
    "bits_from_ints",
    "decode",
    "decode_words",
    "demap_symbols",
    "encode",
    "encode_words",
    "exact_alpha",
    "ints_from_bits",
    "is_invalid",
    "label",
    "load_design",
    "map_symbols",
    "mark_ratios",
    "maxwell_boltzmann",
    "preset_names",
    "sampled_alpha",
    "save_design",
    "search",
    "search_flexible",
    "shaping",
    "stored_bits",
    "word_energy_range",
]
