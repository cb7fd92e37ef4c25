"""The published results of five papers, recomputed. The printed figures are in `printed/`, each with its citation."""

from lotsize.studies.published.reproduction import Reproduction
from lotsize.studies.published.run import reproduce

__all__ = ["Reproduction", "reproduce"]
