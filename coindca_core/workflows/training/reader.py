"""Train the network that reads one family."""

from __future__ import annotations

from pathlib import Path

from torch import Tensor

from coindca_core.workflows.training.architecture import Reader
from coindca_core.workflows.training.corpus import Corpus
from coindca_core.workflows.training.descent import Descent
from coindca_core.workflows.training.exporting import tensors
from coindca_core.workflows.training.lessons import Lesson, draw_lesson
from coindca_core.workflows.training.losses import reader_loss


def reader_descent(corpus: Corpus, steps: int, seed: int, checkpoint: Path) -> Descent[Lesson]:
    """The descent that fits a new `Reader` to the `corpus`."""

    def draw(step: int, place: int) -> Lesson:
        return draw_lesson(corpus, step / steps, (seed, step), place)

    return Descent(Reader(), draw, _loss, steps, checkpoint)


def _loss(reader: Reader, lesson: Lesson) -> Tensor:
    return reader_loss(reader, *reader.describe(**tensors(lesson.inputs)), lesson.backbone)
