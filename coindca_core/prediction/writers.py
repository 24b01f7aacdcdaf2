"""One writer for each contact format."""

from __future__ import annotations

import io
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from coindca_core.inference.catalogue import METHODS
from coindca_core.inference.learning.distances import TRROSETTA_EDGES, as_trrosetta
from coindca_core.io.spreadsheet import format_table
from coindca_core.prediction.result import Prediction
from coindca_core.protein.contacts import CONTACT_DISTANCE, MIN_SEPARATION, rank_pairs
from coindca_core.support.arrays import Bools, Floats, Ints

_PSICOV_SEPARATION = 5
_CASP_LINE = 50


def csv(prediction: Prediction, top: int | None, **choices: Any) -> str:
    """`Prediction.table`, with its rank."""
    table = prediction.table(top=top, **choices).reset_index()
    table = table.assign(score=_decimals(table["score"].to_numpy())).round(3)
    cells = table.astype(object).where(table.notna(), None)
    return format_table([list(table.columns), *cells.itertuples(index=False)])


def psicov(prediction: Prediction, top: int | None) -> str:
    """``i j 0 8 score``, best first, by column, for the pairs at least 5 apart."""
    numbering = prediction.target.numbering
    columns, distant = numbering.columns, numbering.pairs(_PSICOV_SEPARATION)
    if not (numbering.reference or numbering.structure_letters or numbering.chain_starts):
        distant = np.abs(columns[:, None] - columns) >= _PSICOV_SEPARATION  # as PSICOV lists them
    i, j = (side[:top] for side in rank_pairs(prediction.scores, distant))
    lines = zip(
        columns[i].tolist(), columns[j].tolist(), _decimals(prediction.scores[i, j]), strict=True
    )
    limit = _limit(prediction)
    return "".join(f"{first} {second} 0 {limit} {score}\n" for first, second, score in lines)


def ccmpred(prediction: Prediction, top: int | None) -> str:
    """The whole matrix, separated by tabs, with zeros on the diagonal."""
    size = len(prediction.scores)
    cells = _decimals(np.where(np.eye(size), 0, prediction.scores).ravel())
    return "".join("\t".join(cells[at : at + size]) + "\n" for at in range(0, size**2, size))


def casp(prediction: Prediction, top: int | None) -> str:
    """CASP RR: the sequence, then ``i j 0 8 p``, best first, with p from 0 to 1."""
    residues = _Residues.of(prediction)
    method = METHODS[prediction.parameters.method]
    scores = prediction.scores
    if contact := prediction.probability_of:
        meaning = "probabilities that the {} atoms lie within {:g} A".format(*contact)
    else:
        scores = (scores - scores.min()) / (np.ptp(scores) or 1)
        meaning = "scores scaled to run from 0 to 1, not probabilities"
    lines = [
        "PFRMAT RR",
        f"TARGET {re.sub(r'[^!-~]+', '_', prediction.target.name)}",
        "AUTHOR CoinDCA",
        f"METHOD CoinDCA, method {method.name}",
        f"REMARK The values are {meaning}.",
        f"REMARK The sequence is the {'query' if residues.of_query else 'consensus'}.",
        *(
            ["REMARK The chains are numbered as one."]
            if prediction.target.numbering.chain_starts
            else []
        ),
        "MODEL 1",
        *_sequence_lines(residues.sequence),
        *(
            f"{i} {j} 0 {_limit(prediction)} {score}"
            for i, _, j, _, score in residues.rows(scores, *_best(prediction, residues, top))
        ),
        "END",
    ]
    return "\n".join(lines) + "\n"


def plmc(prediction: Prediction, top: int | None) -> str:
    """``i A j B 0 score`` in the order of the sequence. Without a query the letters are dashes."""
    residues = _Residues.of(prediction)
    i, j = _best(prediction, residues, top) if top else np.nonzero(np.triu(residues.pairs, 1))
    order = np.lexsort((j, i))
    line = "{} {} {} {} 0 {}\n" if residues.of_query else "{0} - {2} - 0 {4}\n"
    return "".join(
        line.format(*row) for row in residues.rows(prediction.scores, i[order], j[order])
    )


def evcouplings(prediction: Prediction, top: int | None) -> str:
    """The table of EVcouplings' ``CouplingScores.csv``, best first."""
    residues = _Residues.of(prediction)
    i, j = (
        _best(prediction, residues, top) if top else rank_pairs(prediction.scores, residues.pairs)
    )
    names = ["cn", "score"]
    if METHODS[prediction.parameters.method].gives_probability:
        names.append("probability")
    rows = [
        [*pair, 0, *[score] * len(names)] for *pair, score in residues.rows(prediction.scores, i, j)
    ]
    if prediction.target.numbering.chain_starts:
        segments = [f"{name}_1" for name in prediction.target.numbering.chain_names]
        for row, a, b in zip(rows, i.tolist(), j.tolist(), strict=True):
            row[0], row[2] = (residues.numbers[at] - residues.offsets[at] for at in (a, b))
            row += [segments[a], segments[b]]
        names += ["segment_i", "segment_j"]
    return format_table([["i", "A_i", "j", "A_j", "fn", *names], *rows])


def npz(prediction: Prediction, top: int | None) -> bytes:
    """``dist``, trRosetta's 37 bins of Cβ distance, ``dist_ca`` likewise, and the ``sequence``.

    Residue k of the query, or else column k, has the index k − 1. Bin 0 is "over 20 Å", and it is
    also where the pairs without a prediction are.
    """
    residues = _Residues.of(prediction)
    own = np.flatnonzero(residues.pairs.diagonal())
    own = own[np.isin(own, prediction.target.numbering.kept)]
    places, size = np.array(residues.numbers)[own] - 1, len(residues.sequence)
    arrays: dict[str, Any] = {"sequence": residues.sequence}
    for name, atom in (("dist", "CB"), ("dist_ca", "CA")):
        arrays[name] = np.zeros((size, size, len(TRROSETTA_EDGES) + 1), dtype=np.float32)
        arrays[name][..., 0] = 1
        shares = prediction.distance_distributions(atom)[np.ix_(own, own)]
        arrays[name][np.ix_(places, places)] = as_trrosetta(shares)
        arrays[name][places, places] = np.eye(len(TRROSETTA_EDGES) + 1)[0]
    stream = io.BytesIO()
    np.savez_compressed(stream, **arrays)
    return stream.getvalue()


def _limit(prediction: Prediction) -> str:
    return f"{(prediction.probability_of or ('', CONTACT_DISTANCE))[1]:g}"


@dataclass(frozen=True, eq=False)
class _Residues:
    """A number (0 for none) and a letter for each index: the query's, or else the consensus's.

    The numbers run on through a complex: `offsets` is what was added to each chain's own.
    """

    numbers: list[int]
    letters: str
    of_query: bool
    offsets: list[int]
    inside: Bools

    @classmethod
    def of(cls, prediction: Prediction) -> _Residues:
        numbering = prediction.target.numbering
        if (joined := numbering.query_numbers()) and numbering.reference:
            numbers, offsets = joined
            if all(number is None or number > 0 for number in numbers):
                own = [number or 0 for number in numbers]
                return cls(own, numbering.reference.letters, True, offsets, np.array(own) > 0)
        offsets = np.array([0, *numbering.chain_starts])[numbering.chain_numbers].tolist()
        inside = np.isin(numbering.columns - 1, numbering.chain) | (not numbering.structure_letters)
        letters = numbering.consensus.replace("-", "X")
        return cls(numbering.columns.tolist(), letters, False, offsets, inside)

    @property
    def sequence(self) -> str:
        letters = dict(zip(self.numbers, self.letters, strict=True))
        return "".join(letters.get(number, "X") for number in range(1, max(self.numbers) + 1))

    @property
    def pairs(self) -> Bools:
        return np.outer(*[self.inside & (np.array(self.numbers) > 0)] * 2)

    def rows(self, scores: Floats, i: Ints, j: Ints) -> Iterator[tuple[int, str, int, str, str]]:
        for a, b, score in zip(i.tolist(), j.tolist(), _decimals(scores[i, j]), strict=True):
            yield self.numbers[a], self.letters[a], self.numbers[b], self.letters[b], score


def _best(prediction: Prediction, residues: _Residues, top: int | None) -> tuple[Ints, Ints]:
    eligible = residues.pairs & prediction.target.numbering.pairs(MIN_SEPARATION)
    i, j = rank_pairs(prediction.scores, eligible)
    return i[:top], j[:top]


def _sequence_lines(letters: str) -> list[str]:
    """Lines of up to 50 letters, none of which a reader could take for a keyword such as END."""
    lines = textwrap.wrap(letters, _CASP_LINE)
    if lines[-1] in ("END", "ENDMDL", "MODEL", "REMARK", "METHOD", "TARGET", "AUTHOR"):
        lines[-1:] = [lines[-1][:1], lines[-1][1:]]
    return lines


def _decimals(scores: Floats) -> list[str]:
    """Without exponents, and with enough places that different scores stay different.

    >>> _decimals(np.array([-0.5, 2e-9, 0]))
    ['-0.5000000000', '0.0000000020', '0.0000000000']
    """
    closest = np.diff(np.unique(scores)).min(initial=1.0)
    places = int(np.clip(np.ceil(-np.log10(closest)) + 1, 6, 20))
    return [f"{score:.{places}f}" for score in scores.tolist()]
