"""What the symbolic solver refuses, and what it offers instead."""

import re
import shlex

import pytest
from click.testing import CliRunner
from flint import fmpq

from patchsweep.cli import main
from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.errors import InputError
from patchsweep.exact.symbolic.derive import Request
from patchsweep.exact.symbolic.limits import check_request, request_mends
from patchsweep.patches.ensemble import Ensemble

SHORT = fmpq(1), fmpq(7), fmpq(3, 10)
LONG = tuple(fmpq(10**15 + 10**11 * i + 1) for i in range(2000))


@pytest.mark.parametrize(
    ("request_", "helps", "does_not"),
    [
        (Request(5000), "--kappa", "--eta-order"),
        (Request(20_000), "-K 200", "--kappa"),
        (Request(12, order=60), "--kappa", "--cutoff"),
        (Request(3, order=500), "--order", "--kappa"),
        (Request(100, None, Buffered(100, 3), order=20), "--order", "--fields"),
        (Request(12, None, Buffered(2000, 5), cutoff=8), "--cutoff", "--order"),
        (Request(40, None, Buffered(9, 3), eta_order=12), "choose --eta-order", "--order"),
        (Request(3, SHORT, Buffered(2000, 7), order=200), "--order", "digits"),
        (Request(2000, LONG, Buffered(900, 1)), "digits", "--kappa"),
        (Request(3, SHORT, Buffered(2000, 7), fields=True, order=60), "-n", "digits"),
        (Request(2000, LONG, order=30), "digits", "-n"),
        (Request(2000, LONG, Buffered(1, 0), order=100), "--order", "-n"),
        (Request(60, None, EdgeCoupled(9), Ensemble.TRANSLATIONS, cutoff=4), "--cutoff", "--order"),
        (Request(100, None, Buffered(99, 3), order=40, fields=True), "--fields and", "--macro"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_only_changes_that_help_are_offered(request_, helps, does_not):
    with pytest.raises(InputError, match=helps) as refusal:
        check_request(request_)
    assert f" {does_not}" not in str(refusal.value).partition("; ")[2]
    for changed in request_mends(request_).values():
        check_request(changed)


def test_memory_is_limited_too(monkeypatch):
    request = Request(200, order=2)
    check_request(request)
    monkeypatch.setattr("patchsweep.exact.symbolic.limits.MAX_BYTES", 2e7)
    with pytest.raises(InputError, match=r"limit of 0\.02 GB of memory"):
        check_request(request)


@pytest.mark.parametrize(
    "arguments",
    [
        "--kappa 1,7,0.3 -n 2000 -b 7 --order 40",
        "-K 12 -n 12 -b 2 --order 16",
        "-K 5 --coupling edge --width 40 --eta-order 12",
    ],
)
def test_each_offer_runs_as_it_is_worded(arguments, refused, monkeypatch):
    monkeypatch.setattr("patchsweep.exact.symbolic.limits.MAX_SECONDS", 0.1)
    offers = re.findall(r"(?:choose|add) ([^,\n]*)", refused("closure", *arguments.split()))
    assert offers
    for offer in offers:  # Of an option that is given twice, the later counts.
        assert CliRunner().invoke(main, shlex.split(f"closure {arguments} {offer}")).exit_code == 0
