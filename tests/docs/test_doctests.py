"""The `>>>` examples in docstrings run, with `condlab` imported and a live server to talk to."""

import doctest
from importlib import import_module
from pathlib import Path

import pytest

import condlab
from tests.support.servers import ADMIN_TOKEN

PACKAGE = Path(condlab.__file__).parent
MODULES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text()
]


@pytest.mark.parametrize("module", MODULES)
def test_the_docstring_examples_run(server, module, monkeypatch, tmp_path):
    monkeypatch.setenv("CONDLAB_URL", server.url)
    monkeypatch.setenv("CONDLAB_TOKEN", ADMIN_TOKEN)
    monkeypatch.chdir(tmp_path)
    # Only `condlab` is given, so an example cannot lean on a name that its reader would not have.
    outcome = doctest.testmod(
        import_module(module), globs={"condlab": condlab}, optionflags=doctest.ELLIPSIS, verbose=False
    )
    assert outcome.attempted > 0
    assert outcome.failed == 0
