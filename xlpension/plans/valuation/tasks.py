"""One pass through a census, in which several calculations share each batch's projection."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from xlpension.life.arrays import Array
from xlpension.parallel import ordered_map
from xlpension.plans.valuation.batch import Batch
from xlpension.plans.valuation.members import Members, Rows
from xlpension.plans.valuation.plan import Basis, Plan

Result = TypeVar("Result")
Figures = dict[str, Array]


@dataclass(frozen=True)
class Task(Generic[Result]):
    """`work` is given a batch and its rows of the census, on any worker. `keep` is given those rows and the
    answer, in order. `result` is ready after the pass."""

    work: Callable[[Batch, Rows], Any]
    keep: Callable[[Rows, Any], None]
    result: Callable[[], Result]

    def alone(self, members: Members, plan: Plan, basis: Basis) -> Result:
        carry_out([self], members, plan, basis)
        return self.result()


def carry_out(tasks: Sequence[Task[Any]], members: Members, plan: Plan, basis: Basis) -> None:
    works = [task.work for task in tasks]  # a cluster is sent these, and not all that has been kept

    def work(rows: Rows) -> list[Any]:
        batch = Batch(members[rows], plan, basis)
        answers = [each(batch, rows) for each in works]
        batch.release()
        return answers

    batches = members.batches() if tasks else []
    for rows, answers in zip(batches, ordered_map(work, batches, "Members"), strict=True):
        for task, answer in zip(tasks, answers, strict=True):
            task.keep(rows, answer)


class Collected(Figures):
    """Figures for the whole census, times each row's count. One that no batch gives is 0."""

    def __init__(self, members: Members) -> None:
        self._count = members.count

    def __missing__(self, name: str) -> Array:
        return self.setdefault(name, np.zeros(len(self._count)))

    def add(self, rows: Rows, found: Figures) -> None:
        count = self._count[rows]
        for name, values in found.items():
            self[name][rows] = values * count
