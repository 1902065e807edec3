"""What to do about a scheme that grows or a solution that is wrong. Each remedy has been tried."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from math import inf

from patchsweep.advice.barrier import about_barrier
from patchsweep.advice.proposals import more_accurate, steadier, with_coupling
from patchsweep.advice.search import Changes, Trial, changed_jobs, first_within, most_accurate
from patchsweep.couplings import COUPLINGS
from patchsweep.errors import RunError, as_typed, is_command_line, log, option, options, percent
from patchsweep.numeric.job import Job
from patchsweep.numeric.stepping.comparison import Comparison
from patchsweep.numeric.stepping.simulation import BlowUpError, Simulation
from patchsweep.patches.scheme import Scheme
from patchsweep.progress import progress
from patchsweep.standards import ACCURATE

#: A scheme is worth naming if it has at most this share of the error.
_BETTER = 0.8


@contextmanager
def remedy_for_blow_up(job: Job) -> Iterator[None]:
    """Add to the error of a run that blows up the options that make it stable."""
    try:
        yield
    except BlowUpError as error:
        raise RunError(f"{error} {stability_advice(job)}") from None


def advise_on(run: Simulation, typed: Collection[str]) -> str | None:
    """Warn of a run that grows or is wrong, and return what to do if it is wrong.

    `typed` names the options that gave the patch and any lag.
    """
    if run.slight_growth:
        log.warning(f"{run.slight_growth} {stability_advice(run.job)}")
    if run.is_accurate is not False:
        return None
    if run.job.has_lattice:
        advice = _accuracy_advice(run, typed)
    else:
        advice = f"Leave out {option('no_lattice')}, and schemes that may do better are tried too."
    advice = " ".join([*about_barrier(run.scheme.medium, run.scheme.lengths), advice])
    # The command prints the advice in its summary, but in Python it could go unseen.
    log.warning(f"the patches' solution {run.fault}{'' if is_command_line() else f'. {advice}'}")
    return advice


def stability_advice(job: Job) -> str:
    """Name the options that make a job stable, in sentences."""
    scheme, geometry, sentences = job.scheme, job.scheme.geometry, []
    if safe := _first_stable(job, steadier(scheme)):
        sentences.append(
            f"A safe geometry is {changed_options(safe, scheme)}: no mode of it grows."
        )
    for kind in COUPLINGS.values():
        # On a sample, a coupling that loses mass may be stable and still wrong.
        is_period_mend = kind.is_self_adjoint and (scheme.wave or safe is None)
        is_mend = is_period_mend if scheme.medium.repeats else kind.conserves_mass
        if not is_mend or isinstance(geometry, kind):
            continue
        if other := _first_stable(job, with_coupling(scheme, kind)):
            replaced = " and ".join(map(option, geometry.keywords))
            sentences.append(
                f"{kind.coupling.title()} coupling, in place of {replaced}, keeps it stable at "
                f"this width: {changed_options(other, scheme)}."
            )
    if safe and not scheme.medium.repeats:
        sentences = [*sentences[1:], sentences[0], "But where the medium varies, it may be wrong."]
    if not sentences:
        return "No stable scheme was found nearby, within the limits."
    if job.schedule is not None and job.schedule.lag is not None:
        sentences.append(f"Leave out {option('lagged')} as well.")
    return " ".join(sentences)


def _first_stable(job: Job, proposals: Iterable[Changes]) -> Scheme | None:
    found = first_within(map(Trial, changed_jobs(job, proposals)), 0)
    return found.scheme if found else None


def _accuracy_advice(run: Simulation, typed: Collection[str]) -> str:
    """Name the first nearby scheme that is accurate, or else the best, in a sentence."""
    comparison = Comparison(run)

    def error(trial: Trial) -> float:
        return comparison.error(trial.job, trial.spectrum) if trial.spectrum.is_stable else inf

    with progress("Looking for a better scheme"):
        jobs = changed_jobs(run.job, more_accurate(run.scheme))
        trials = [Trial(job, [error]) for job in jobs if _settings(job) != _settings(run.job)]
        best = first_within(trials, ACCURATE) or most_accurate(trials, _BETTER * run.relative_error)
    if best is None:
        return "No nearby scheme did much better; `patchsweep recommend` says if any does."
    unused = [key for key in typed if key not in best.scheme.geometry.keywords]
    without = f", and without {' or '.join(map(option, unused))}" if unused else ""
    return (
        f"With {changed_options(best.scheme, run.scheme)}{without}, the same run is off by "
        f"{percent(best.worst)}, at {percent(best.scheme.share)} of the lattice's cost."
    )


def _settings(job: Job) -> list[object]:
    return [job.schedule, *(getattr(job.scheme, field.name) for field in fields(job.scheme))]


def changed_options(other: Scheme, scheme: Scheme) -> str:
    """Write the options that turn a scheme into another."""
    changes = other.geometry.keywords
    for key in ("patches", "spacing"):
        if getattr(other, key) != getattr(scheme, key):
            changes[key] = as_typed(getattr(other, key))
    # Each coupling has a default ensemble of its own, so with a new coupling it is always named.
    if (other.geometry.coupling, other.ensemble) != (scheme.geometry.coupling, scheme.ensemble):
        changes["ensemble"] = other.ensemble
    if other.cutoff != scheme.cutoff:
        changes["cutoff"] = other.cutoff or "spectral"
    if other.gamma != scheme.gamma:
        changes["gamma"] = other.gamma
    return options(**changes)
