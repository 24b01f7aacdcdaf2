"""What a notebook shows for a `Family` and for a `Prediction`."""

from __future__ import annotations

from typing import Any

from jinja2 import DictLoader, Environment

from coindca_core.alphabet import GAP, decode
from coindca_core.display import colours
from coindca_core.display.options import Display
from coindca_core.family import Family
from coindca_core.methods import METHODS
from coindca_core.prediction import Prediction

_ROWS = 6
_COLUMNS = 80
_PAIRS = 5

# The classes stop MathJax from reading a name between dollar signs as a formula.
_FRAME = """\
<div class="mathjax_ignore tex2jax_ignore" style="overflow-x: auto">
{% block body %}{% endblock %}
{% for note in notes %}
<p style="border-left: 3px solid {{ colours.SPECIFIC }}; padding-left: 8px">{{ note }}</p>
{% endfor %}
</div>"""

_FAMILY = """\
{% extends "frame" %}{% block body %}
<p><b>{{ family.name }}</b>: {{ "{:,}".format(family.rows) }} × {{ family.columns }}
(rows × columns){% if family.reference %}, numbered like {{ family.reference.name }}{% endif %}</p>
<pre style="white-space: pre">{{ lines | join("\n") }}</pre>
<svg role="img" aria-label="Coverage" width="480" height="36" style="max-width: 100%"
 viewBox="0 0 {{ family.columns }} 100" preserveAspectRatio="none">
<rect width="100%" height="100%" fill="{{ colours.COVERAGE }}" opacity="0.25"/>
<path fill="{{ colours.COVERAGE }}" d="M0 100
{%- for share in coverage %}V{{ "%.0f" % (100 - 100 * share) }}h1{% endfor %}V100"/>
</svg>
<p><small>The share of rows with a residue in each column:
{{ "{:.0%}".format(coverage.mean()) }} on average.</small></p>
{% endblock %}"""

_PREDICTION = """\
{% extends "frame" %}
{% macro table(frame, formats) %}
<table style="margin: 0 0 1em">
<thead><tr><th>{{ frame.index.name }}</th>
{% for name in formats %}<th>{{ name }}</th>{% endfor %}</tr></thead>
{% for label, row in frame.astype(object).where(frame.notna(), none).iterrows() %}
<tr><th>{{ label }}</th>{% for name, form in formats.items() %}
<td>{{ "–" if row[name] in (none, "") else form.format(row[name]) }}</td>{% endfor %}</tr>
{% endfor %}
</table>
{% endmacro %}
{% block body %}
<p><b>Contacts of {{ prediction.target.name }}</b>, by the method <b>{{ method.name }}</b>.
{{ method.summary }}</p>
{{ table(prediction.families(), {"role": "{}", "rows": "{:,}", "columns": "{}", "meff": "{:.0f}",
  "evalue": "{:.1e}", "coverage": "{:.0%}", "structure": "{}"}) }}
<p>The best pairs; <code>.table()</code> lists them all.
{{ prediction.conservation().describe() }}</p>
{{ table(pairs, {"residue_i": "{}", "residue_j": "{}", "score": "{:.3g}", "conservation": "{}",
  "distance": "{:.1f} Å"}) }}
{% if prediction.target.has_structure %}
<p>The share of each range’s top pairs that are contacts ({{ definition }}):</p>
{% set precision = prediction.precision() %}
{{ table(precision, dict.fromkeys(precision.columns, "{:.0%}")) }}
{% endif %}
{% endblock %}"""

_TEMPLATES = Environment(
    loader=DictLoader({"frame": _FRAME, "family": _FAMILY, "prediction": _PREDICTION}),
    autoescape=True,
    trim_blocks=True,
)


def family_html(family: Family) -> str:
    """The family's size, the top left corner of its alignment, its coverage and its notes."""
    names = [name[:24] for name in family.row_names[:_ROWS]]
    width = max(map(len, names), default=0)
    lines = [
        (f"{names[index]:{width}}  " if names else "")
        + decode(row[:_COLUMNS])
        + "…" * (family.columns > _COLUMNS)
        for index, row in enumerate(family.residues[:_ROWS])
    ]
    if family.rows > _ROWS:
        lines.append(f"… and {family.rows - _ROWS:,} more")
    coverage = (family.residues != GAP).mean(axis=0)
    return _render("family", family=family, lines=lines, coverage=coverage, notes=family.notes)


def prediction_html(prediction: Prediction) -> str:
    """The prediction's families, best pairs, precision and notes."""
    return _render(
        "prediction",
        prediction=prediction,
        method=METHODS[prediction.parameters.method],
        pairs=prediction.table(top=_PAIRS),
        definition=Display().definition,
        notes=prediction.notes,
    )


def _render(name: str, **values: Any) -> str:
    return _TEMPLATES.get_template(name).render(colours=colours, object=object, **values)
