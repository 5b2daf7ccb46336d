"""The carrier's answer to many demands at once, on its best and worst tie."""

from montecarlo.replay.engine import Outcome, Replay, meets

__all__ = ["Outcome", "Replay", "meets"]
