"""Alignments as other aligners and viewers export them."""

import io

import pytest
from structure_files import LDH

from coindca_core import read_family
from coindca_core.protein.alphabet import decode

ROWS = [decode(row) for row in LDH.target.residues[:200:17, :100]]
DOTTED = [
    ROWS[0],
    *("".join("." if a == b else a for a, b in zip(row, ROWS[0], strict=True)) for row in ROWS[1:]),
]


def blocks(rows, line="seq{n:<8} {piece}", above=""):
    return "\n".join(
        above
        + "".join(
            line.format(n=n, piece=row[at : at + 60], at=at) + "\n" for n, row in enumerate(rows)
        )
        for at in (0, 60)
    )


def fasta(rows):
    return "".join(f">seq{n}\n{row}\n" for n, row in enumerate(rows))


NEXUS = "#NEXUS\nbegin data;\ndimensions ntax=12 nchar=100;\nformat {};\nmatrix\n{};\nend;"
FILES = {
    "Kalign": "Kalign (2.0) alignment in ClustalW format\n\n" + blocks(ROWS),
    "two words": "PROMALS3D alignments\n\n\n" + blocks(ROWS),
    "rulers and counts": "CLUSTAL W\n\n" + blocks(ROWS, "seq{n} {at} {piece} 60", "   10   20\n"),
    "no header": blocks(ROWS, "seq{n} {piece} 60"),
    "dots in FASTA": fasta(DOTTED),
    "dots in Clustal": "CLUSTAL W\n\n" + blocks(DOTTED),
    "dots under a consensus": f">Consensus\n{ROWS[0]}\n" + fasta(["." * 100, *DOTTED[1:]]),
    "dots in MEGA": "#MEGA\n!Title t;\n!Format identical=.;\n\n"
    + blocks(DOTTED, "#seq{n} {piece}"),
    "dots in NEXUS": NEXUS.format("interleave", blocks(DOTTED, "'seq {n}' {piece} [{at}]")),
    "wrapped NEXUS": NEXUS.format(
        "", "".join(f"s{n}\n{r[:50]}\n{r[50:]}\n" for n, r in enumerate(ROWS))
    ),
    "gaps as full stops": fasta(row.replace("-", ".") for row in ROWS),
}


@pytest.mark.parametrize("kind", FILES)
def test_the_rows_are_those_of_the_plain_alignment(kind):
    family = read_family(io.BytesIO(FILES[kind].encode()))
    assert list(map(decode, family.residues)) == ROWS
    assert ("dots" in kind) == any("Dots were read" in note for note in family.notes)
