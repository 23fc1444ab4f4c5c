"""Yosys, nextpnr and OpenSTA flows, with typed results."""

from hidm.synth.flow import Synthesis, synthesise

__all__ = ["Synthesis", "synthesise"]
