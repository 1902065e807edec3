import pytest

from patchsweep.errors import InputError
from patchsweep.model.couplings.buffer import Buffered
from patchsweep.model.ensemble import Ensemble
from patchsweep.solvers.assembled.limits import check_simulation, check_spectrum
from patchsweep.solvers.assembled.scheme import Scheme
from patchsweep.solvers.assembled.stepping.initial import sine, step
from patchsweep.solvers.assembled.stepping.schedule import Schedule

NAN, INF = float("nan"), float("inf")
TWELVE = {"kappa": tuple(range(1, 13)), "geometry": Buffered(12, 5), "spacing": 48}


def scheme(**changes):
    usual = {"kappa": (1, 7, 0.3), "geometry": Buffered(5, 1), "patches": 8, "spacing": 30}
    return Scheme(**usual | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"kappa": (1,)}, "--kappa.*two or more"),
        ({"spacing": 11}, "--spacing.*overlap.*--spacing 12 or more, or -n 4 or less"),
        ({"spacing": -3}, "--spacing.*--spacing 12 or more$"),
        ({"patches": 1, "cutoff": None}, "--patches.*2 or more"),
        ({"cutoff": 0}, "--cutoff.*1 or more"),
        ({"cutoff": 4}, "--cutoff.*--cutoff 3 or --patches 9"),
        ({"patches": 2}, "--cutoff.*--cutoff spectral or --patches 5"),
        ({"gamma": NAN}, "--gamma"),
        ({"gamma": INF}, "--gamma"),
        ({"gamma": -0.1}, "--gamma"),
        ({"gamma": 1.1, "cutoff": None}, "--gamma.*diverge"),
        ({"spacing": 31}, "whole number of periods.*--spacing 30 or 33, or --patches 9"),
        ({"spacing": 31, "patches": 9, "ensemble": Ensemble.SINGLE}, "--spacing 30 or 33, or an"),
        ({"patches": 100_001}, "--patches.*100,000"),
        ({"spacing": 3 * 10**9}, "--spacing.*1,000,000,000"),
        ({"kappa": (1e-9, 1e9)}, "contrast.*closure"),
        ({"kappa": (1,) * 2001, "spacing": 2001}, "--kappa.*2,000"),
        ({"geometry": Buffered(400, 0), "spacing": 900}, "-n 313 or less, or --ensemble single"),
        (TWELVE | {"patches": 20_000}, "--patches 14961 or fewer"),
    ],
)
def test_a_bad_scheme_is_refused_with_a_mend(changes, message):
    with pytest.raises(InputError, match=message):
        check_spectrum(scheme(**changes))


@pytest.mark.parametrize(
    ("changes", "schedule", "initial", "message"),
    [
        ({}, (0,), sine, "--time"),
        ({}, (NAN,), sine, "--time"),
        ({}, (1e40,), sine, "--time.*too long"),
        ({"wave": True}, (1e12,), sine, "--time.*too long"),
        ({}, (1, 0), sine, "--frames"),
        ({"patches": 1000}, (1, 5000), sine, "--frames.*4999 or fewer"),
        ({}, (1, 50, -1), sine, "--lagged"),
        ({}, (1, 50, INF), sine, "--lagged"),
        ({}, (1, 50, 1e-12), sine, "--lagged.*1e-11"),
        ({"spacing": 3 * 10**8}, (1,), step, "--initial.*sine or gaussian"),
        (TWELVE | {"patches": 4000, "wave": True}, (1,), step, "--initial sine"),
        (TWELVE | {"patches": 4000, "wave": True}, (1, 50, 0.1), sine, "leave out --lagged"),
    ],
)
def test_a_bad_simulation_is_refused_with_a_mend(changes, schedule, initial, message):
    chosen = scheme(**changes)
    with pytest.raises(InputError, match=message):
        check_simulation(chosen, Schedule(*schedule), initial(chosen))


@pytest.mark.parametrize("wave", [False, True])
def test_a_thousand_of_the_papers_largest_patches_are_within_the_limits(wave):
    chosen = scheme(**TWELVE, patches=1000, wave=wave)
    check_simulation(chosen, Schedule(100, lag=0.1), step(chosen))
