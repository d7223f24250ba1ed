from bcibench.base.arrays import Floats, Ints
from bcibench.kalman.model import Model
from bcibench.kalman.state import State

VECTOR_BLOCK: int

def memory_length(n: int, q1: int, q2: int) -> int: ...
def filters_at_once(level: int, n: int) -> int: ...
def advance(
    level: int, model: Model, states: list[State], signal: Floats, samples: Ints, rows: list[Floats]
) -> None: ...
