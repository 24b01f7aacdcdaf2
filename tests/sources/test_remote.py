"""Fetching by accession, against a local server that behaves as the services are documented to."""

import gzip
import socket
from pathlib import Path
from threading import Event

import pytest
from click.testing import CliRunner
from services import entry, page, reply, serving

from coindca_core.cli import main
from coindca_core.io.alignments import read_family
from coindca_core.sources.remote import web
from coindca_core.sources.remote.coordinates import fetch_structure
from coindca_core.sources.remote.fetching import resolve
from coindca_core.sources.remote.pfam import clan_members, fetch_family
from coindca_core.support import limits
from coindca_core.support.errors import Cancelled, InputError

STOCKHOLM = b"# STOCKHOLM 1.0\na/1-5 MKqLV\nb/1-3 MR.-V\n//\n"
CIF = b"data_x\nloop_\n_atom_site.group_PDB\nATOM 1\n"
ENTRY = "/interpro/entry/pfam/PF00056/"
FULL, SEED = (f"{ENTRY}?annotation=alignment:{kind}" for kind in ("full", "seed"))
CLAN = "/interpro/entry/pfam/set/pfam/CL0063/?page_size=200"
PDB = "/rcsb/download/1ubi.cif.gz"
MODELS = "/alphafold/prediction/P0CG48"


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    with serving(monkeypatch, tmp_path / "cache") as server:
        server.routes[ENTRY] = [entry("full", "seed")]
        yield server


@pytest.fixture
def go_offline(monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        yield lambda: monkeypatch.setenv("COINDCA_INTERPRO_URL", url)


def content(path):
    return gzip.decompress(path.read_bytes())


@pytest.mark.parametrize(
    "answer",
    [
        reply(STOCKHOLM),
        reply(gzip.compress(STOCKHOLM)),
        reply(gzip.compress(STOCKHOLM), Content_Encoding="gzip"),
        reply(gzip.compress(gzip.compress(STOCKHOLM)), Content_Encoding="gzip"),
    ],
)
def test_an_alignment_arrives_however_it_is_compressed_and_is_fetched_once(server, answer):
    server.routes[FULL] = [answer]
    path = fetch_family("pf00056.27")
    assert content(path) == STOCKHOLM
    assert read_family(path).name == "PF00056"
    assert resolve("pfam:PF00056") == path
    assert server.asked == [ENTRY, FULL]


def test_busy_and_failing_services_are_asked_again(server):
    cut = reply(STOCKHOLM[:20], Content_Length=len(STOCKHOLM))
    server.routes[FULL] = [reply(status=408)] * 3 + [reply(status=503), cut, reply(STOCKHOLM)]
    reports = []
    assert content(fetch_family("PF00056", progress=reports.append)) == STOCKHOLM
    assert sum("still busy" in report.stage for report in reports) == 3


@pytest.mark.parametrize(
    ("answer", "message", "attempts"),
    [
        (reply(status=408), "still busy", 5),
        (reply(status=500), "HTTP 500", 5),
        (reply({"Error": "oops"}, 404), "HTTP 404", 5),
        (reply(status=403), "HTTP 403", 1),
        (reply(STOCKHOLM, Content_Length=999), "did not finish", 3),
        (reply(gzip.compress(STOCKHOLM)[:-9]), "truncated", 1),
        (reply(STOCKHOLM[:-3]), "incomplete", 1),
        (reply(b"<!DOCTYPE html><title>Oops</title>"), "HTML page", 1),
        (reply({"detail": "oops"}), "error message", 1),
        (reply(b""), "empty", 1),
    ],
)
def test_a_failure_is_explained_and_leaves_nothing_in_the_cache(server, answer, message, attempts):
    server.routes[FULL] = [answer]
    with pytest.raises(InputError, match=f"PF00056.*{message}"):
        fetch_family("PF00056")
    assert server.asked.count(FULL) == attempts
    assert server.cached() == []


def test_a_silent_service_times_out(server, monkeypatch):
    monkeypatch.setattr(web, "READ_SECONDS", 0.2)
    server.routes[PDB] = [None]
    with pytest.raises(InputError, match="RCSB was silent"):
        fetch_structure("1UBI")


def test_a_download_over_the_limit_is_refused(server, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TEXT_BYTES", 1000)
    server.routes[PDB] = [reply(gzip.compress(CIF * 100))]
    with pytest.raises(InputError, match="over the limit"):
        fetch_structure("1UBI")
    assert server.cached() == []


@pytest.mark.parametrize("listed", [("seed",), ("full", "seed")])
def test_the_seed_stands_in_until_there_is_a_full_alignment(server, listed):
    server.routes |= {ENTRY: [entry(*listed)], FULL: [reply(status=204)], SEED: [reply(STOCKHOLM)]}
    with pytest.warns(UserWarning, match="seed alignment is used"):
        assert fetch_family("PF00056").name == "PF00056-seed.sto.gz"
    server.routes |= {ENTRY: [entry("full")], FULL: [reply(STOCKHOLM)]}
    assert fetch_family("PF00056").name == "PF00056.sto.gz"


def test_offline_only_the_cache_answers(server, go_offline):
    server.routes |= {ENTRY: [entry("seed")], SEED: [reply(STOCKHOLM)]}
    with pytest.warns(UserWarning, match="seed"):
        path = fetch_family("PF00056")
        go_offline()
        assert fetch_family("PF00056") == path
    with pytest.raises(InputError, match=r"PF00001: InterPro cannot be reached.*give a file"):
        fetch_family("PF00001")


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (reply(status=204), "no such entry"),
        (entry(), "no alignment"),
        (reply([1]), "form that this version does not know"),
        (reply(b"<html>Sign in"), "other than JSON"),
    ],
)
def test_a_dead_or_odd_entry(server, answer, message):
    server.routes[ENTRY] = [answer]
    with pytest.raises(InputError, match=message):
        fetch_family("PF00056")


def test_a_clan_is_read_page_by_page_and_kept(server, go_offline):
    server.routes |= {
        ENTRY: [entry(clan={"accession": "CL0063"})],
        CLAN: [page("PF02056", "PF00056", following=f"{server.url}/second")],
        "/second": [reply(status=408), page("PF00106")],
    }
    expected = [("PF00106", "Family PF00106"), ("PF02056", "Family PF02056")]
    assert clan_members("PF00056") == expected
    go_offline()
    assert clan_members("PF00056") == expected


@pytest.mark.parametrize("clan", [None, {"accession": "CL0063"}])
def test_no_clan_or_an_empty_one(server, clan):
    server.routes |= {ENTRY: [entry(clan=clan)], CLAN: [reply(status=204)]}
    assert clan_members("PF00056") == []


@pytest.mark.parametrize("following", [CLAN, "/interpro/lost"])
def test_a_clan_whose_pages_loop_or_break_off_is_not_kept(server, following):
    server.routes[ENTRY] = [entry(clan={"accession": "CL0063"})]
    server.routes[CLAN] = [page("PF00106", following=server.url + following)]
    with pytest.raises(InputError, match="whole of a list"):
        clan_members("PF00056")
    assert server.cached() == []


def test_a_pdb_entry_comes_as_mmcif_through_a_redirect(server):
    server.routes[PDB] = [reply(status=302, Location="/moved")]
    server.routes["/moved"] = [reply(gzip.compress(CIF))]
    assert content(resolve("pdb:1ubi")) == CIF
    with pytest.raises(InputError, match="9ZZZ: RCSB has no such entry"):
        fetch_structure("9zzz")


def test_alphafold_gives_the_protein_itself_from_the_url_that_it_lists(server):
    def model(path, accession="P0CG48", **more):
        return {"uniprotAccession": accession, "cifUrl": server.url + path, **more}

    listing = [
        model("/isoform", "P0CG48-2"),
        model("/dimer", isComplex=True),
        model("/later", sequenceStart=201),
        model("/v99", sequenceStart=1),
    ]
    server.routes |= {MODELS: [reply(listing)], "/v99": [reply(CIF)]}
    with pytest.warns(UserWarning, match="2 fragments"):
        assert content(resolve("alphafold:P0CG48")) == CIF
    server.routes["/alphafold/prediction/P0CG48-3"] = [reply(listing)]
    with pytest.raises(InputError, match=r"no model of this sequence.*P0CG48-2"):
        fetch_structure("P0CG48-3")


def test_only_web_addresses_are_followed(server, tmp_path):
    (tmp_path / "local.cif").write_bytes(CIF)
    local = (tmp_path / "local.cif").as_uri()
    server.routes[MODELS] = [reply([{"cifUrl": local}])]
    server.routes[PDB] = [reply(status=302, Location=local)]
    for accession in ("P0CG48", "1UBI"):
        with pytest.raises(InputError, match=r"http\(s\) URL|HTTP 302"):
            fetch_structure(accession)
    assert server.cached() == []


@pytest.mark.parametrize(
    "text", ["pfam:", "pfam:PF56", "pfam:1UBI", "pdb:P0CG48", "pdb:1UBI/..", "alphafold:P0CG4"]
)
def test_a_malformed_accession_is_refused_before_any_request(server, text):
    with pytest.raises(InputError, match=r"is not a.*such as"):
        resolve(text)
    assert server.asked == []


@pytest.mark.parametrize("text", ["PF00056", "./pdb:1UBI", "C:\\family.a3m", "-"])
def test_anything_without_a_prefix_is_a_path(text):
    assert resolve(text) == Path(text)


def test_the_command(server, tmp_path):
    server.routes |= {
        ENTRY: [entry("full", clan={"accession": "CL0063"})],
        FULL: [reply(STOCKHOLM)],
        CLAN: [page("PF00106")],
    }

    def run(*arguments):
        return CliRunner().invoke(main, ["fetch", *map(str, arguments)])

    assert content(Path(run("PF00056").stdout.strip())) == STOCKHOLM
    assert run("pfam:PF00056", "-o", "-").stdout_bytes == STOCKHOLM
    run("PF00056", "-o", tmp_path / "copy.sto.gz")
    assert content(tmp_path / "copy.sto.gz") == STOCKHOLM
    assert run("PF00056", "--clan").stdout == "PF00106\tFamily PF00106\n"
    refused = run("ubiquitin")
    assert refused.exit_code == 1
    assert "is not an accession" in refused.stderr


def test_a_passing_404_is_not_taken_for_absence(server):
    oops = reply({"Error": "database is busy"}, 404)
    server.routes |= {
        ENTRY: [oops, entry("full", "seed", clan={"accession": "CL0063"})],
        FULL: [oops, reply(STOCKHOLM)],
        CLAN: [oops] * 5 + [page("PF00106")],
    }
    assert fetch_family("PF00056").name == "PF00056.sto.gz"
    with pytest.raises(InputError, match="HTTP 404"):
        clan_members("PF00056")
    assert clan_members("PF00056") == [("PF00106", "Family PF00106")]


def test_an_alignment_over_the_limit_is_thinned_and_its_rows_stay_whole(server, monkeypatch):
    blocks = ("".join(f"r{n} {part}\n" for n in range(300)) for part in ("MKLV", "AC-E"))
    server.routes[FULL] = [reply(("# STOCKHOLM 1.0\n" + "\n".join(blocks) + "//\n").encode())]
    monkeypatch.setattr(limits, "MAX_TEXT_BYTES", 4000)
    with pytest.warns(UserWarning, match="one row in 3 is kept"):
        family = read_family(fetch_family("PF00056"))
    assert 70 < family.rows < 130
    assert family.columns == 8


def test_a_pause_that_a_service_asks_for_is_kept_and_can_be_cancelled(server):
    server.routes[PDB] = [reply(status=429, Retry_After="100")]
    cancel, stages = Event(), []

    def watch(progress):
        stages.append(progress.stage)
        if "trying again" in progress.stage:
            cancel.set()

    with pytest.raises(Cancelled):
        fetch_structure("1UBI", progress=watch, cancel=cancel)
    assert stages[-1].endswith("in 100 s")
    assert server.asked == [PDB]
