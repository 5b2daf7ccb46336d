"""The carrier's answer to many demands at once."""

from montecarlo.replay.released import Outcome, Replay
from rmln.network.routes import meets

__all__ = ["Outcome", "Replay", "meets"]
