"""What the driver asks of a search method."""

from abc import ABC, abstractmethod
from enum import Enum, auto
from typing import ClassVar

import numpy as np

from models.search.chance import new_dice
from models.search.draft import Draft
from models.search.goal import Goal
from models.search.workspace import Candidate, Workspace


class Fit(Enum):
    NONE = auto()
    ROUGH = auto()
    """The method leaves a rule aside. Placing puts it back, and the general search goes on from there."""
    EXACT = auto()


class Method(ABC):
    """One worker's search. It lives through all rounds, so it may keep a population."""

    name: ClassVar[str]
    moves_per_iteration: ClassVar[float]
    """Scales `--iterations`, so that one takes about as long in every method."""
    rough_share: ClassVar[float] = 0.4
    """Of a turn, where it fits roughly."""

    def __init__(self, workspace: Workspace, random: np.random.Generator) -> None:
        self.workspace, self.random, self.dice = workspace, random, new_dice(random)

    @staticmethod
    @abstractmethod
    def fit(workspace: Workspace, focus: int) -> Fit:
        """How well the method suits the problem's structure when this figure is to be lowered."""

    @staticmethod
    def has_rivals(workspace: Workspace) -> bool:
        """Whether another method may do better on this problem, so that only a race can tell."""
        return False

    @property
    def is_spent(self) -> bool:
        """Whether more moves are unlikely to bring anything."""
        return False

    @abstractmethod
    def compile(self, goal: Goal) -> None:
        """Have the kernels ready, so that no compiling falls into the time limit."""

    @abstractmethod
    def begin(self, best: Candidate, goal: Goal) -> None:
        """Start a round, given the best plan of all workers."""

    @abstractmethod
    def advance(self, moves: int, progress: float, expected_moves: float) -> bool:
        """Try some moves, `progress` of the way through the round. Returns whether its best improved."""

    @abstractmethod
    def draft(self) -> Draft:
        """Its best of this round."""
