"""Small steps that many HTTP tests take."""

import threading
from concurrent.futures import ThreadPoolExecutor


def open_session(http, name, budget=1000, **fields):
    """The path of a new session."""
    reply = http.post("/v1/sessions", json={"distribution": name, "budget": budget, **fields})
    assert reply.status_code == 201, reply.text
    return f"/v1/sessions/{reply.json()['id']}"


def refused(reply, status, code=None):
    """The problem document of a reply that must be this refusal."""
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    problem = reply.json()
    assert problem["status"] == status
    assert code in (None, problem["code"]), problem
    return problem


def at_once(calls):
    """The results of the calls, each made on its own thread from behind one barrier."""
    barrier = threading.Barrier(len(calls))

    def call(function):
        barrier.wait()
        return function()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(call, calls))
