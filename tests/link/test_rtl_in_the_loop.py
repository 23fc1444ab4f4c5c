"""Simulated Verilog on both sides of the FEC and the noise."""

import numpy as np
import pytest
from designs import random_bits

from hidm import golden
from hidm.golden import WordFormat, bits_from_ints, ints_from_bits, load_design
from hidm.link import Link
from hidm.rtl import Options
from hidm.tb.regression.replay import replay


@pytest.mark.needs("iverilog")
def test_client_bits_cross_the_link_through_the_verilog():
    design, options = load_design("ps64"), Options(whole_word=True)
    word_format, link = WordFormat(design), Link(design)
    words = 338  # two codewords
    client = random_bits(words, word_format.max_client_bits)
    start = [1] + [0] * (words - 1)

    sent = replay(design, options, "dm", {"data": ints_from_bits(client), "start": start}, "icarus")
    labels = bits_from_ints(sent["data"], word_format.label_bits)
    clean, noisy = link.transmit(labels, snr_db=14), link.transmit(labels, snr_db=10)
    received = {"data": ints_from_bits(np.concatenate([clean, noisy])), "start": start * 2}
    decoded = replay(design, options, "invdm", received, "icarus")

    back = bits_from_ints(decoded["data"], word_format.max_client_bits)
    assert (back[:words] == client).all()
    assert 0.01 < (back[words:] != client).mean() < 0.5
    assert (back[words:] == golden.decode_words(design, noisy)).all()
