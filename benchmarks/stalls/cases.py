"""The heaviest request of every kind. A case prepares what it needs, and returns the requests to send."""

import base64
import io
import zipfile
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np
import openpyxl

from benchmarks.stalls.scene import (
    LISTED,
    ROUND,
    ROUNDS,
    STARTERS,
    Classroom,
    Request,
    Scene,
    post,
    query,
    roster,
)
from condlab import limits
from tests.support import hostile
from tests.support.classroom import from_now, ok
from tests.support.servers import unique, wait_until

Case = Callable[[Scene], list[Request]]
CASES: dict[str, Case] = {}

# Of the families, this one is the slowest to draw from.
_CASCADE = {"family": "cascade", "size": 2**52, "epsilon": 0.3, "seed": 1}
_DENSE = {"family": "dirichlet", "size": limits.MAX_POINTS, "seed": 1}
# The widest automaton and the longest, each with nearly the most transitions.
_WIDE = {"family": "markov", "length": 976, "transitions": (np.eye(64) + 1).tolist()}
_LONG = {"family": "markov", "length": limits.MAX_POSITIONS, "transitions": (np.eye(20) + 1).tolist()}
_ROWS = range(1, limits.MAX_BATCH + 1)


def case(function: Case) -> Case:
    """Add `function` to the cases, under its name with hyphens."""
    CASES[function.__name__.replace("_", "-")] = function
    return function


def _ask(scene: Scene, spec: dict[str, Any], *queries: tuple[str, Any]) -> list[Request]:
    session = scene.session(spec)
    return [post(f"{session}/{route}", body) for route, body in queries]


def _get(path: str, *endings: str) -> list[Request]:
    return [Request("GET", path + ending) for ending in endings]


def _upload(content: bytes, **more: Any) -> Request:
    return Request("PUT", f"/v1/distributions/{unique('d')}", content, **more)


def _host(spec: dict[str, Any]) -> Request:
    return post("/v1/distributions", {"name": unique("d"), "spec": spec})


def _set_batch() -> dict[str, Any]:
    sets = [[{"points": list(range(k, 15, 2))}] * limits.MAX_BATCH for k in (1, 2)]
    return {"x": sets[0], "y": sets[1], "n": 100}


@case
def query_light(scene: Scene) -> list[Request]:
    """The largest queries that are still drawn inside a shared transaction."""
    lo = np.arange(1, 2001)
    batch = {"lo": lo.tolist(), "mid": (lo * 2**38).tolist(), "hi": (lo * 2**39).tolist(), "n": 10**6}
    binomial = {"family": "binomial", "size": 2**52}
    zipf = {"family": "zipf", "size": 2**52}
    queries = ("samp", {"n": 1999}), ("icond/batch", batch)
    return [each for spec in (_CASCADE, binomial, zipf) for each in _ask(scene, spec, *queries)]


@case
def query_draws(scene: Scene) -> list[Request]:
    """The most draws, as a list and as a histogram, and counts over the most parts."""
    most, parts = {"n": limits.MAX_LISTED}, [{"ranges": [[2 * k, 2 * k + 1]]} for k in _ROWS]
    counts = {"n": limits.MAX_N, "reply": "counts", "parts": parts}
    return _ask(scene, _CASCADE, ("samp", most), ("samp", most | {"reply": "histogram"}), ("samp", counts))


@case
def query_sets(scene: Scene) -> list[Request]:
    """The largest set in each of its three forms."""
    bitmap = base64.b64encode(b"\xaa" * (limits.MAX_RUNS // 4)).decode()
    ranges = [[k % 9 + 1] * 2 for k in range(limits.MAX_JSON_CONTAINERS - 10)]
    sets = {"bitmap": bitmap}, {"points": list(range(1, 4 * 10**6, 2))}, {"ranges": ranges}
    return _ask(scene, _DENSE, *(("cond", {"set": each}) for each in sets))


@case
def query_batches(scene: Scene) -> list[Request]:
    """The most pairs and the most intervals."""
    low, high = list(_ROWS), [k * 2**30 for k in _ROWS]
    intervals = {"lo": low, "mid": [k // 3 for k in high], "hi": high, "n": 100}
    return _ask(scene, _CASCADE, ("pcond/batch", {"x": low, "y": high}), ("icond/batch", intervals))


@case
def query_classmate(scene: Scene) -> list[Request]:
    """A student of the same class sends the most pairs of sets, and asks for the most draws."""
    student = scene.classroom.teacher.admit()
    return [query(student, "cond/batch", _set_batch()), query(student, "samp", {"n": limits.MAX_LISTED})]


@case
def query_prefixes(scene: Scene) -> list[Request]:
    """The most sequences, the most prefixes, and the longest prefixes."""
    many, long = [[1] * 20] * 50_000, [[1] * 9999] * 100
    batches = (("prefix/batch", {"prefixes": prefixes}) for prefixes in (many, long))
    return _ask(scene, _LONG, ("samp", {"n": 100}), *batches)


@case
def query_subcubes(scene: Scene) -> list[Request]:
    """The most subcubes, each spanning the whole automaton, and then with the most symbols fixed."""
    rows = limits.MAX_SUBCUBES
    spanning = {"conditions": [[[975, k]] for k in range(rows)], "positions": [0, 974] * (rows // 2)}
    fixing = {"conditions": [[[at, 1] for at in range(1, limits.MAX_POSITIONS)]] * rows, "positions": 0}
    wide = _ask(scene, _WIDE, ("subcube", {"fixed": [[975, 0]], "n": 1000}), ("subcube/batch", spanning))
    return wide + _ask(scene, _LONG, ("subcube/batch", fixing))


@case
def upload_text(_: Scene) -> list[Request]:
    """The most weights, in a text file of nearly the most bytes."""
    lines = "".join(map("{:.17f}\n".format, np.random.default_rng(0).random(10**4).tolist())).encode()
    return [_upload(lines * (limits.MAX_POINTS // 10**4))]


@case
def upload_arrays(_: Scene) -> list[Request]:
    """The most weights as .npy, and as JSON."""
    file = io.BytesIO()
    np.save(file, np.random.default_rng(0).random(limits.MAX_POINTS))
    return [_upload(file.getvalue()), _upload(b"[%b1]" % (b"0.5,1.5,2.5," * (limits.MAX_POINTS // 3)))]


@case
def upload_labels(_: Scene) -> list[Request]:
    """The most labels, of the most characters."""
    return [_upload(_labelled())]


def _labelled() -> bytes:
    return b"label,weight\n" + b"".join(
        b"x%031d,%d\n" % (k, k % 9 + 1) for k in range(limits.MAX_FILE_LABELS)
    )


@case
def upload_workbook(_: Scene) -> list[Request]:
    """A sheet with the most rows that Excel has, in one column."""
    empty, file, sheet = io.BytesIO(), io.BytesIO(), "xl/worksheets/sheet1.xml"
    openpyxl.Workbook().save(empty)
    rows = "".join(f'<row r="{k}"><c r="A{k}"><v>{k % 7}.5</v></c></row>' for k in range(1, 2**20 + 1))
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    with (
        zipfile.ZipFile(empty) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
    ):
        for name in source.namelist():
            filled = f'<worksheet xmlns="{space}"><sheetData>{rows}</sheetData></worksheet>'
            book.writestr(name, filled if name == sheet else source.read(name))
    return [_upload(file.getvalue())]


@case
def upload_formula(_: Scene) -> list[Request]:
    """A formula of nearly the most bytes, which compiles until a limit stops it."""
    rng = np.random.default_rng(0)
    clauses = (rng.integers(1, 50_001, (190_000, 3)) * rng.choice([-1, 1], (190_000, 3))).tolist()
    sampled = " ".join(map(str, range(1, 1001)))
    lines = "".join(f"{a} {b} {c} 0\n" for a, b, c in clauses)
    return [_upload(f"p cnf 50000 {len(clauses)}\nc ind {sampled} 0\n{lines}".encode(), refused=True)]


@case
def host_weights(_: Scene) -> list[Request]:
    """The most weights in a spec, and a spec of the most bytes in runs."""
    weights = [0.125, 2.5] * (limits.MAX_POINTS // 2)
    runs = {"family": "piecewise", "lengths": [2, 3] * 2_500_000, "masses": weights[:5_000_000]}
    return [_host({"family": "weights", "weights": weights}), _host(runs)]


@case
def host_families(_: Scene) -> list[Request]:
    """The families that take the longest to build."""
    product = {"family": "product", "weights": [list(range(1, 65))] * limits.MAX_POSITIONS}
    return [_host(spec) for spec in (_DENSE, _WIDE, _LONG, product)]


@case
def read_truth(scene: Scene) -> list[Request]:
    """The truth of the largest distributions, which are loaded for it, and all of the most labels."""
    labelled = unique("d")
    Request("PUT", f"/v1/distributions/{labelled}", _labelled()).send(scene.http)
    session = ok(scene.http.post("/v1/sessions", json={"distribution": labelled, "budget": 1}), 201)["id"]
    truths = (f"{scene.hosted(spec)}/truth" for spec in (_DENSE | {"seed": 2}, _LONG))
    return _get("/v1/distributions/", *truths) + _get(f"/v1/sessions/{session}", "/labels")


def _log(scene: Scene, draws: int, entries: int) -> str:
    session = scene.session({"family": "uniform", "size": 2**52})
    post(f"{session}/samp", {"n": draws}).send(scene.http)
    scene.repeat_entry(session.rpartition("/")[2], entries)
    return session


@case
def log_large_entries(scene: Scene) -> list[Request]:
    """Reading, exporting and deleting a log of 500 MB, in the largest entries."""
    session = _log(scene, limits.MAX_LISTED, 64)
    return [*_get(session, "/log/1", "/log/export?after=56"), Request("DELETE", session)]


@case
def log_many_entries(scene: Scene) -> list[Request]:
    """Paging, exporting and deleting a log of 200,000 entries."""
    session = _log(scene, 1, 200_000)
    reads = _get(session, "/log", "/log/export?after=150000", "/log/export?format=csv&after=150000")
    return [*reads, Request("DELETE", session)]


@case
def job_submit(scene: Scene) -> list[Request]:
    """A job whose target is a spec of nearly the most bytes. Its session has no budget to run on."""
    size = 8 * 10**6
    name = scene.hosted({"family": "uniform", "size": size})
    session = ok(scene.http.post("/v1/sessions", json={"distribution": name, "budget": 1}), 201)["id"]
    target = {"family": "weights", "weights": [1, 2] * (size // 2)}
    return [post("/v1/jobs", {"tester": "identity", "sessions": [session], "epsilon": 0.3, "target": target})]


@case
def study(scene: Scene) -> list[Request]:
    """Submitting a study of nearly the most cells, and the figures, plots and deletion of one that ended."""
    body = {
        "testers": ["uniformity-samp"],
        "families": [{"family": "halves", "size": 2 * k} for k in range(1, 21)],
        "epsilons": [0.25 + k / 100 for k in range(limits.MAX_STUDY_AXIS)],
        "repetitions": 1,
    }
    path = f"/v1/studies/{ok(scene.http.post('/v1/studies', json=body), 202)['id']}"
    wait_until(lambda: scene.http.get("/v1/studies").json()["studies"][0]["finished_at"], 600, "the study")
    reads = _get(path, "", "/results.csv", "/plot.svg", "/plot.png", "/plot.png?against=size")
    return [*reads, *_get(path.removeprefix("/v1"), ""), Request("DELETE", path), post("/v1/studies", body)]


@case
def challenge_create(scene: Scene) -> list[Request]:
    """The most rounds on the most data of one's own, and the most rounds of the largest lineup."""
    own = {"kind": "verdict", "budget": 100, "bins": limits.MAX_SKETCH_BINS}
    own["distributions"] = [scene.hosted(_DENSE | {"size": 4 * 10**6})]
    lineup = ROUND | {"kind": "lineup", "candidates": 8, "bins": limits.MAX_SKETCH_BINS}
    return [
        post("/v1/challenges", {"title": "Heavy", "rounds": [plan] * len(ROUNDS)}) for plan in (own, lineup)
    ]


@case
def roster_preview(scene: Scene) -> list[Request]:
    """A preview of the largest roster, in the class that is timed."""
    return [Request("POST", f"{scene.classroom.path}/roster/preview", roster(LISTED))]


@case
def roster_upload(scene: Scene) -> list[Request]:
    """The largest roster, then the same again, and then another in its place."""
    path = f"{scene.classroom.path}/roster"
    again = Request("PUT", path, roster(LISTED))
    return [again, again, Request("PUT", f"{path}?mode=replace", roster(LISTED, "Other"))]


@case
def reveal_scripted(scene: Scene) -> list[Request]:
    """The log and the whole reveal of a classmate who made 5,000 queries in each of five rounds."""
    student = scene.classroom.teacher.admit()
    for k in ROUNDS[:5]:
        ok(student.ask(k, "pcond", pair=[1, 2]))
        scene.repeat_entry(student.open(k)["id"], 5000)
    return _get(scene.classroom.path, *(f"{end}?player={student.id}" for end in ("/rounds/1/log", "/reveal")))


def _in_full_class(scene: Scene) -> Classroom:
    scene.classroom = scene.full_class
    return scene.classroom


@case
def class_results(scene: Scene) -> list[Request]:
    """Every view of the results of the largest class, from the API and as pages."""
    path = _in_full_class(scene).path
    views = _get(path, "/players", "/players.csv", "/results.csv", "/leaderboard", "/summary")
    return views + _get(path.removeprefix("/v1"), "", "/players", "/projector")


@case
def class_roster(scene: Scene) -> list[Request]:
    """The roster of the largest class once more, after everyone has played."""
    path = f"{_in_full_class(scene).path}/roster"
    return [Request("POST", f"{path}/preview", roster(LISTED)), Request("PUT", path, roster(LISTED))]


@case
def class_controls(scene: Scene) -> list[Request]:
    """Moving the deadline of the largest class, and freezing its leaderboard."""
    path = _in_full_class(scene).path
    deadline = Request("PATCH", path, post(path, {"closes_at": from_now(86_400)}).content)
    return [deadline, post(f"{path}/freeze"), post(f"{path}/unfreeze")]


def _with_countdowns(room: Classroom) -> str:
    room.teacher.edit(paced=True)
    for k in ROUNDS:
        ok(room.teacher.send("POST", f"/rounds/{k}/open", {"seconds": 3600}))
    return room.path


@case
def class_rounds(scene: Scene) -> list[Request]:
    """A last call, an end and a new opening of a round of the largest class, with a countdown in each."""
    room = _in_full_class(scene)
    # Whoever had not started the round would be refused once it has ended.
    for start in islice(room.probes["start"], STARTERS * len(ROUNDS)):
        start.send(scene.http)
    path = f"{_with_countdowns(room)}/rounds/{ROUNDS[-1]}"
    return [post(f"{path}/last-call"), post(f"{path}/end"), post(f"{path}/open", {"seconds": 3600})]


@case
def class_close(scene: Scene) -> list[Request]:
    """Pausing, resuming, closing and archiving the largest class with 20 countdowns, beside another class."""
    path = _with_countdowns(scene.full_class)
    del scene.full_class
    return [*(post(f"{path}/{action}") for action in ("pause", "resume", "close")), Request("DELETE", path)]


@case
def public_routes(_: Scene) -> list[Request]:
    """What needs no token. The first two are worked out at their first request."""
    return _get("", "/openapi.json", "/v1/testers", "/metrics")


@case
def refusals(scene: Scene) -> list[Request]:
    """Each request of the tests that is past a limit."""
    session = scene.session({"family": "uniform", "size": 2**40})
    bodies = ((each, each.content()) for each in hostile.CASES)
    return [
        Request(each.method, each.path.format(session=session), body, refused=True)
        for each, body in bodies
        if isinstance(body, bytes)
    ]
