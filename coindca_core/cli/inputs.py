"""The options that say what to predict from, which ``predict`` and ``fold`` share."""

from __future__ import annotations

import click

from coindca_core.cli.options import (
    all_of,
    chain_lengths_option,
    family_options,
    option,
    setting_options,
)

_SEARCH = "When TARGET is a sequence or an accession"
search_options = all_of(
    [
        option(
            _SEARCH,
            "--send-sequence",
            is_flag=True,
            help="Allow it to be sent to the MSA server, and to the EBI to find its domains.",
        ),
        option(_SEARCH, "--database", metavar="FILE", help="Search this FASTA file, offline."),
        option(
            _SEARCH,
            "--source",
            type=click.Choice(["auto", "server", "pfam", "database"]),
            default="auto",
            metavar="NAME",
            help="Take the family from the MSA server, from pfam, or from the database.",
        ),
        option(
            _SEARCH,
            "--domain",
            metavar="N|FROM-TO|whole",
            help="The part of a protein to analyse, if it is long or has several domains.",
        ),
        option(
            _SEARCH,
            "--structures/--no-structures",
            default=True,
            help="Whether to fetch a structure for each family.",
        ),
    ]
)

source_options = all_of(
    [
        click.argument("target", required=False),
        option("Families", "--example", metavar="NAME", help="Use antibody, ubiquitin or ldh."),
        option(
            "Families", "--aux", metavar="FILE", multiple=True, help="A related family. Repeatable."
        ),
        option(
            "Families",
            "--clan",
            is_flag=True,
            help="Find related families in the clan of a TARGET such as pfam:PF00056.",
        ),
        family_options,
        option(
            "Families", "--split", is_flag=True, help="Use TARGET's own subfamilies as relatives."
        ),
        option(
            "Families",
            "--subfamilies",
            metavar="N",
            type=click.IntRange(2, 8),
            help="Split into so many, not into as many as stand out.",
        ),
        option(
            "Families",
            "--groups",
            metavar="FILE",
            help="Split by this table of row names and groups.",
        ),
        option(
            "Families",
            "--query",
            metavar="NAME|FILE",
            help="Number residues by this row of TARGET, or by this FASTA sequence.",
        ),
        chain_lengths_option,
        option(
            "Families",
            "--family-alignment",
            metavar="FILE",
            help="Your own alignment of the families: an .hhr file, for example.",
        ),
        search_options,
        option(
            "Structures",
            "--structure",
            metavar="FILE",
            help="The target's PDB or mmCIF file. It checks the result, and changes no score.",
        ),
        option(
            "Structures", "--chain", metavar="ID", help="Its chain, in place of the best match."
        ),
        option(
            "Structures",
            "--aux-structure",
            metavar="[AUX=]FILE",
            multiple=True,
            help="An auxiliary's structure, for conservation levels. AUX is its file or its name; "
            "without AUX=, give one for each auxiliary, in order.",
        ),
        option(
            "Structures",
            "--aux-chain",
            metavar="[AUX=]ID",
            multiple=True,
            help="Its chain, likewise.",
        ),
    ]
)

run_options = all_of(
    [
        option("Output", "-q", "--quiet", is_flag=True, help="Print no progress and no summary."),
        setting_options(),
        option(
            "Method",
            "--prior",
            metavar="FILE",
            help="Another predictor's contact probabilities, in place of our own prior.",
        ),
    ]
)
