"""What `hidm report`, `hidm generate` and `hidm build` do, as functions with typed results."""

from hidm.flow.building import build
from hidm.flow.handover import Handover, generate
from hidm.flow.outcome import Build
from hidm.flow.reporting import Report, report

__all__ = ["Build", "Handover", "Report", "build", "generate", "report"]
