"""The table of methods. Each is computed by the module in `methods` that has its name."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Method:
    """One way to rank pairs of columns.

    Attributes
    ----------
    name, summary
        What users type, and what they read.
    penalties
        Which of ``lambda1``, ``alpha`` and ``lambda2`` change its result.
    uses_auxiliaries
        Whether the auxiliaries change the target's scores. They always give conservation levels.
    gives_probability
        Whether a score is the probability of a contact.
    """

    name: str
    summary: str
    penalties: tuple[str, ...] = ()
    uses_auxiliaries: bool = False
    gives_probability: bool = False


_LASSO = ("lambda1",)
_GROUPS = (*_LASSO, "alpha")
_PRIOR = (*_GROUPS, "lambda2")

METHODS = {
    method.name: method
    for method in (
        Method(
            "refined",
            "A learned second stage turns the joint solve into distances and probabilities.",
            _PRIOR,
            uses_auxiliaries=True,
            gives_probability=True,
        ),
        Method(
            "coindca", "The paper's method: the joint solve with a learned prior.", _PRIOR, True
        ),
        Method("pooled", "The joint solve, adding up every family's couplings.", _GROUPS, True),
        Method("ggl", "The joint solve, reading only the target's couplings.", _GROUPS, True),
        Method("psicov", "The graphical lasso on the target alone.", _LASSO),
        Method("merge", "The graphical lasso on all families merged into one.", _LASSO, True),
        Method("voting", "Each family is solved alone and votes, weighted by Meff.", _LASSO, True),
        Method("plmdca", "Pseudolikelihood, as in plmDCA and GREMLIN. Slow."),
        Method("mfdca", "Mean-field direct information, as in EVfold."),
        Method("mi", "Mutual information, which mixes direct and indirect coupling."),
    )
}
