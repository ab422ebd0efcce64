"""The commands `optimize` and `relax`."""

import fnmatch
from argparse import Namespace
from typing import Any

import numpy as np

import conic
from conic import _output
from conic.cones._arrays import Array

from . import documents
from .job import Job
from .status import status_of
from .terminal import show


def optimize(options: Namespace) -> int:
    job, system = _started(options, exact=options.prove)
    if system.objective is None:
        raise ValueError(system._unstated or f"{options.file}: it has no objective; `conic solve` decides it")
    limits, proof = _limits(options, job), None
    with job.stage("optimising"):
        limits["denoise"] &= not options.prove
        found = conic.optimize(system, maximize=options.maximize, **limits)
    if options.prove:
        with job.stage("proving"):
            proof = conic.prove(system, found, time_limit=options.time_limit)
    summary = f"{found}\n" + f"{proof}\n" * (proof is not None)
    _report(options, summary, documents.optimum(found, system, job.source, proof))
    return status_of(proof if options.prove else found.status is not conic.Status.UNKNOWN)


def relax(options: Namespace) -> int:
    job, system = _started(options, exact=False)
    weights = _weights(system, options)
    with job.stage("relaxing"):
        found = conic.relax(system, weights, float(options.norm), **_limits(options, job))
    _report(options, f"{found._text(None)}\n", documents.relaxation(found, system, job.source))
    return status_of(found.status is conic.Status.OPTIMAL)


def _started(options: Namespace, exact: bool) -> tuple[Job, conic.System]:
    if options.output:
        _output.require_writable(options.output, options.file)
    job = Job(options, exact=exact)
    return job, job.read()


def _limits(options: Namespace, job: Job) -> dict[str, Any]:
    names = "gap", "denoise", "max_iterations", "time_limit"
    return {name: getattr(options, name) for name in names} | {"callback": job.note}


def _report(options: Namespace, summary: str, document: dict[str, Any]) -> None:
    text = documents.to_json(document) if options.json or options.output else ""
    show(text if options.json else summary)
    if options.output:
        _output.save(options.output, text)


def _weights(system: conic.System, options: Namespace) -> Array:
    """A name that no row has is a pattern. A later option overrides an earlier one."""
    names, weights = system.row_names or tuple(map(str, range(system.b.size))), np.ones(system.b.size)
    for wanted, weight in options.weights:
        rows = [i for i, name in enumerate(names) if name == wanted]
        rows = rows or [i for i, name in enumerate(names) if fnmatch.fnmatchcase(name, wanted)]
        if not rows:
            hint = (
                "" if system.row_names else f"; its rows have no names, so give a number under {len(names)}"
            )
            raise ValueError(f'{options.file}: no row is called "{wanted}"{hint}')
        weights[rows] = weight
    return weights
