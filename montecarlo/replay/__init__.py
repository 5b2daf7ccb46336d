"""The carrier's answer to many demands at once, on its best and worst tie."""

from montecarlo.replay.carrier import Outcome
from montecarlo.replay.released import Replay
from rmln.network.routes import meets

__all__ = ["Outcome", "Replay", "meets"]
