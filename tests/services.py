"""A local server that behaves as the public services are documented to."""

import gzip
import io
import json
import tarfile
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from coindca_core.protein.alphabet import decode

SERVICES = ("interpro", "rcsb", "alphafold", "matches", "hmmer", "msa")


def reply(body=b"", status=200, **headers):
    body = body if isinstance(body, bytes) else json.dumps(body).encode()
    return status, {"Content_Length": len(body), **headers}, body


def entry(*kinds, clan=None):
    annotations = {"hmm": 0} | {f"alignment:{kind}": 2 for kind in kinds}
    return reply({"metadata": {"entry_annotations": annotations, "set_info": clan}})


def page(*accessions, following=None):
    results = [{"metadata": {"accession": a, "name": f"Family {a}"}} for a in accessions]
    return reply({"next": following, "results": results})


class Handler(BaseHTTPRequestHandler):
    """Gives each path's replies in turn, and then repeats the last. None is silence."""

    def do_POST(self):
        self.server.posted.append(self.rfile.read(int(self.headers["Content-Length"])).decode())
        self.do_GET()

    def do_GET(self):
        self.server.asked.append(self.path)
        self.server.agents.add(self.headers["User-Agent"])
        nothing = reply(status=204 if self.path.startswith("/interpro") else 404)
        replies = self.server.routes.get(self.path, [nothing])
        answer = replies.pop(0) if len(replies) > 1 else replies[0]
        if answer is None:
            self.rfile.read(1)
            return
        status, headers, body = answer
        self.send_response(status)
        for key, value in headers.items():
            self.send_header(key.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def serving(monkeypatch, cache):
    """Point every client at the server, through the environment, and take out their pauses."""
    from coindca_core.sources.remote import colabfold, domains, web

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.routes, server.asked, server.posted, server.agents = {}, [], [], set()
        server.cached = lambda: [path.name for path in cache.rglob("*") if path.is_file()]
        for service in SERVICES:
            monkeypatch.setenv(f"COINDCA_{service.upper()}_URL", f"{server.url}/{service}/")
        monkeypatch.setenv("COINDCA_CACHE", str(cache))
        monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")
        monkeypatch.setattr(web, "BACKOFF_SECONDS", 0)
        monkeypatch.setattr(domains, "POLL_SECONDS", 0)
        monkeypatch.setattr(colabfold, "POLL_SECONDS", (0, 0))
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        yield server
        server.shutdown()


def stockholm(family, name, accession, rows=None):
    lines = [f"r{n} {decode(row)}" for n, row in enumerate(family.residues[:rows])]
    head = ["# STOCKHOLM 1.0", f"#=GF ID {name}", f"#=GF AC {accession}.7"]
    return "\n".join([*head, *lines, "//\n"]).encode()


def result_archive(family):
    """As the MSA server packs it: two parts that each start with the query and end with a NUL."""
    query, *rows = (f">r{n}\n{decode(row)}\n" for n, row in enumerate(family.residues))
    query = query.replace(">r0", ">101")
    members = {
        "uniref.a3m": query + "".join(rows[::2]) + "\0",
        "pdb70.m8": "101\t1ubq_A\n",
        "bfd.mgnify30.metaeuk30.smag30.a3m": query + "".join(rows[1::2]) + "\0",
    }
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        for name, text in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text.encode()))
    return gzip.compress(stream.getvalue())


def ticket(status, code=200):
    return reply({"status": status} | ({} if status == "RATELIMIT" else {"id": "job-1"}), code)


def ubiquitin_world(example):
    """Routes by which ubiquitin's sequence and accessions lead to its family, SUMO and 1UBI."""
    import hashlib

    import gemmi

    sequence = decode(example.target.residues[0])
    structure = gemmi.read_pdb_string(example.structure.text)
    structure.setup_entities()
    own = {
        "entry_annotations": {"alignment:full": 592, "alignment:seed": 40},
        "set_info": {"accession": "CL0072"},
    }
    family = {"accession": "PF00240", "name": "Ubiquitin family"}
    match = {"signature": family, "locations": [{"start": 3, "end": 74}]}
    other = {"signature": {"accession": "SM00213"}, "locations": [{"start": 1, "end": 72}]}
    copies = [{"fragments": [{"start": 3 + shift, "end": 74 + shift}]} for shift in (76, 0)]
    listed = {"metadata": family, "proteins": [{"entry_protein_locations": copies}]}
    routes = {
        f"/matches/matches/{hashlib.md5(sequence.encode()).hexdigest().upper()}": {
            "matches": [other, match]
        },
        "/interpro/protein/uniprot/P0CG48/": {"metadata": {"sequence": 2 * sequence}},
        "/interpro/entry/pfam/protein/uniprot/P0CG48/?page_size=200": {
            "next": None,
            "results": [listed],
        },
        "/interpro/entry/pfam/PF00240/": {
            "metadata": own | {"representative_structure": {"accession": "1ubi"}}
        },
        "/interpro/entry/pfam/PF11976/": {"metadata": own},
        "/rcsb/download/1ubi.cif.gz": structure.make_mmcif_document().as_string().encode(),
        "/msa/result/download/job-1": result_archive(example.target),
    }
    for accession, name, rows in (
        ("PF00240", "ubiquitin", example.target),
        ("PF11976", "Rad60-SLD", example.auxiliaries[2]),
    ):
        for kind, count in (("full", None), ("seed", 40)):
            path = f"/interpro/entry/pfam/{accession}/?annotation=alignment:{kind}"
            routes[path] = stockholm(rows, name, accession, count)
    return {path: [reply(body)] for path, body in routes.items()} | {
        "/interpro/entry/pfam/set/pfam/CL0072/?page_size=200": [page("PF00240", "PF11976")],
        "/msa/ticket/msa": [ticket("COMPLETE")],
    }
