"""From one sequence or accession to families, against the local stand-in for the services."""

import io
import zipfile
from threading import Event
from urllib.parse import parse_qs

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from services import reply, result_archive, serving, stockholm, ticket, ubiquitin_world

from coindca_core import (
    Cancelled,
    InputError,
    build_library,
    find_family,
    load_example,
    predict,
    read_family,
)
from coindca_core.cli import main
from coindca_core.io.alignments import family_fasta
from coindca_core.protein.alphabet import decode
from coindca_core.sources.found import ChoiceNeeded, ConsentNeeded

EXAMPLE = load_example("ubiquitin")
SEQUENCE = decode(EXAMPLE.target.residues[0])
SUBMIT, POLL, RESULT = "/msa/ticket/msa", "/msa/ticket/job-1", "/msa/result/download/job-1"
BARE = {"send_sequence": True, "relatives": 0, "structures": False}


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    with serving(monkeypatch, tmp_path / "cache") as server:
        server.routes |= ubiquitin_world(EXAMPLE)
        yield server


def run(*arguments, **more):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **more)


def rows_of(family):
    return sorted(map(decode, family.residues))


def test_nothing_leaves_the_computer_without_consent(server, tmp_path):
    (file := tmp_path / "secret.fasta").write_text(f">secret\n{SEQUENCE}\n")
    for query in (SEQUENCE, file):
        with pytest.raises(ConsentNeeded, match="Nothing has been sent"):
            predict(query)
        assert "--send-sequence" in run("predict", query).stderr
    assert "--send-sequence" in run("fold", "-", input=file.read_text()).stderr
    assert run("batch", tmp_path, "-o", tmp_path / "out", "--workers", 1).exit_code == 1
    assert server.asked == []


def test_a_sequence_gives_its_family_a_relative_and_a_structure_and_all_is_cached(server):
    server.routes[SUBMIT] = [ticket("RATELIMIT", 429), ticket("PENDING")]
    server.routes[POLL] = [ticket("RUNNING"), ticket("UNKNOWN"), ticket("COMPLETE")]
    stages = []
    text = f">my secret name\n{SEQUENCE[:40].lower()}\n{SEQUENCE[40:]}\n"
    found = find_family(
        text, send_sequence=True, progress=lambda report: stages.append(report.stage)
    )
    assert rows_of(found.target) == rows_of(EXAMPLE.target)
    assert found.target.reference.numbers == tuple(range(1, 77))
    assert [(each.name, each.rows) for each in found.auxiliaries] == [("Rad60-SLD", 63)]
    assert (found.structure.name, found.auxiliary_structures) == ("1UBI", (None,))
    assert [parse_qs(form)["q"] for form in server.posted] == [[f">101\n{SEQUENCE}\n"]] * 3
    assert any("limiting" in stage for stage in stages)
    assert all(agent.startswith("coindca/") for agent in server.agents)

    server.asked.clear()
    assert find_family(text, send_sequence=True).target.digest == found.target.digest
    assert server.asked == []
    table = predict(found, method="mi").table(top=5)
    assert table["distance"].notna().all()
    assert "distance_in_Rad60-SLD" in table


def test_an_accession_needs_no_consent_and_asks_which_domain(server):
    with pytest.raises(ChoiceNeeded, match=r"1: 3-74 PF00240.*\n  2: 79-150 PF00240"):
        find_family("P0CG48")
    reference = find_family("uniprot:p0cg48", domain=2, relatives=0).target.reference
    assert (reference.letters[47], reference.numbers[47]) == ("K", 48 + 76)
    assert server.posted == []


@pytest.mark.parametrize("target", ["1UBI", "1ubi_A", "PF00240"])
def test_the_command_takes_any_accession(target):
    outcome = run("predict", target, "--method", "mi", "--top", 3)
    assert "Rad60-SLD" in outcome.stderr
    assert pd.read_csv(io.StringIO(outcome.stdout))["distance"].notna().all()


def test_an_unknown_sequence_is_searched_for_domains(server):
    hit = {"metadata": {"accession": "PF00240.29", "identifier": "ubiquitin"}}
    places = [
        {"ienv": 3, "jenv": 40},
        {"ienv": 5, "jenv": 30, "outcompeted": True},
        {"ienv": 45, "jenv": 77},
    ]
    done = {"status": "SUCCESS", "result": {"hits": [hit | {"domains": places}]}}
    server.routes["/hmmer/search/hmmscan"] = [reply({"id": "u-1"})]
    server.routes["/hmmer/result/u-1"] = [reply({"status": "PENDING"}), reply(done)]
    with pytest.raises(ChoiceNeeded) as asked:
        find_family(SEQUENCE + "A", **BARE)
    assert list(map(str, asked.value.domains)) == [
        "3-40 PF00240 ubiquitin",
        "45-77 PF00240 ubiquitin",
    ]


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ({SUBMIT: [ticket("MAINTENANCE", 503)]}, "under maintenance"),
        ({SUBMIT: [ticket("PENDING")], POLL: [ticket("ERROR")]}, "could not search"),
        ({SUBMIT: [reply(b"bad query", 400)]}, "HTTP 400"),
        ({RESULT: [reply(result_archive(EXAMPLE.target)[:-6])]}, "truncated"),
        ({RESULT: [reply(b"\x1f\x8b", Content_Length=999)]}, "did not finish"),
        ({RESULT: [reply(f">101\n{SEQUENCE}\n".encode())]}, "found no relative"),
    ],
)
def test_a_failing_msa_server_is_explained_and_pfam_stands_in(server, routes, message):
    server.routes |= routes
    with pytest.raises(InputError, match=message):
        find_family(SEQUENCE, source="server", **BARE)
    found = find_family(SEQUENCE, **BARE)
    assert message in found.notes[0]
    assert "from Pfam's PF00240" in found.notes[1]


def test_later_failures_keep_the_family_and_say_what_to_do(server):
    for path in (
        "/interpro/entry/pfam/set/pfam/CL0072/?page_size=200",
        "/rcsb/download/1ubi.cif.gz",
    ):
        server.routes[path] = [reply(status=500)]
    found = find_family(SEQUENCE, send_sequence=True)
    assert (found.target.rows, found.auxiliaries, found.structure) == (592, (), None)
    assert "split the family" in found.notes[1]
    assert "No structure of query could be fetched" in found.notes[2]


def test_alphafold_stands_in_where_the_pdb_has_nothing(server):
    model = {"uniprotAccession": "P61956", "cifUrl": f"{server.url}/rcsb/download/1ubi.cif.gz"}
    listed = {"next": None, "results": [{"metadata": {"accession": "p61956"}}]}
    server.routes["/interpro/protein/uniprot/entry/pfam/PF11976/?with=alphafold&page_size=200"] = [
        reply(listed)
    ]
    server.routes["/alphafold/prediction/P61956"] = [reply([model])]
    assert find_family("PF11976", relatives=0).structure.name == "AF-P61956"


def test_a_waiting_search_can_be_cancelled(server):
    server.routes |= {SUBMIT: [ticket("PENDING")], POLL: [ticket("RUNNING")]}
    cancel = Event()
    with pytest.raises(Cancelled):
        find_family(
            SEQUENCE,
            **BARE,
            cancel=cancel,
            progress=lambda p: "searching" in p.stage and cancel.set(),
        )


def test_a_database_and_a_library_do_it_all_offline(server, tmp_path):
    (tmp_path / "proteins.fa").write_text(family_fasta(EXAMPLE.auxiliaries[0]).replace("-", ""))
    (folder := tmp_path / "pfam").mkdir()
    (folder / "all.sto").write_bytes(stockholm(EXAMPLE.target, "ubiquitin", "PF00240"))
    (folder / "PF00240.pdb").write_text(EXAMPLE.structure.text)
    library = build_library(folder, tmp_path / "library")
    sequence = decode(EXAMPLE.auxiliaries[0].residues[0])
    found = find_family(sequence, database=tmp_path / "proteins.fa", library=library)
    assert found.target.rows > 30
    assert [each.name for each in found.auxiliaries] == ["ubiquitin"]
    assert found.auxiliary_structures[0].text == EXAMPLE.structure.text
    assert find_family("pf00240.3", library=library).structure.name == "PF00240"
    assert server.asked == []


def test_colabfolds_archives_are_read_as_their_alignment():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("job/job.a3m", "#76\t1\n" + family_fasta(EXAMPLE.target))
        archive.writestr("job/job_env/uniref.a3m", family_fasta(EXAMPLE.target.sample(5)))
        archive.writestr("job/config.json", "{}")
    for content in (result_archive(EXAMPLE.target), stream.getvalue()):
        family = read_family(io.BytesIO(content))
        assert rows_of(family) == rows_of(EXAMPLE.target)
        np.testing.assert_array_equal(family.residues[0], EXAMPLE.target.residues[0])


@pytest.mark.parametrize(
    ("query", "options", "message"),
    [
        ("ACGT" * 10, {}, "nucleotides"),
        ("P0CG48", {"domain": "70-200"}, "has residues 1-152, not 70-200"),
        ("P0CG48", {"domain": 3}, "2 domains"),
        ("P0CG48", {"source": "database"}, "no database"),
        ("Q99999", {}, "no such entry"),
    ],
)
def test_a_bad_query_is_explained(query, options, message):
    with pytest.raises(InputError, match=message):
        find_family(query, **options)
