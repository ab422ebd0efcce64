"""The command `solve`, on one file or on several."""

from argparse import Namespace
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import conic
from conic import _output

from . import documents
from .job import Job
from .picture import Picture
from .status import BAD_INPUT, BAD_INPUT_ERRORS, UNDECIDED, complaint, status_of
from .terminal import show, tell


@dataclass(frozen=True)
class _Answer:
    """What one file came to. Its `document` is empty unless it is to be printed or saved."""

    result: conic.Result
    proof: conic.Proof | None
    document: str
    status: int

    @property
    def interrupted(self) -> bool:
        return self.result.stop is conic.Stop.INTERRUPTED


def solve(options: Namespace) -> int:
    for file in options.files if options.output else ():
        _output.require_writable(options.output, file)
    picture = options.plot and Picture(options.plot, *options.files, options.output)
    if len(options.files) > 1:
        return _several(options, picture)
    answer = _answer(job := Job(options, exact=options.prove), options)
    summary = f"{answer.result}\n" + f"{answer.proof}\n" * (answer.proof is not None)
    show(answer.document if options.json else summary)
    if options.output and not answer.interrupted:
        _output.save(options.output, answer.document)
    if picture and not answer.interrupted:
        picture.save(picture.plot.convergence(job.progress, result=answer.result))
    return answer.status


def _answer(job: Job, options: Namespace) -> _Answer:
    denoise = options.denoise and not options.prove
    result, proof = job.solve(reliable=options.reliable, denoise=denoise, recorded=bool(options.plot)), None
    if options.prove and job.system and result.stop is not conic.Stop.INTERRUPTED:
        with job.stage("proving"):
            proof = conic.prove(job.system, result, time_limit=options.time_limit)
    wanted = options.json or options.output
    document = documents.to_json(documents.answer(result, job.system, job.source, proof)) if wanted else ""
    status = status_of(proof if options.prove else result.stop is conic.Stop.DECIDED)
    return _Answer(result, proof, document, status)


def _several(options: Namespace, picture: Picture | None) -> int:
    """Each file is reported as soon as it is done. The status is the worst of theirs."""
    output, files = options.output, options.files
    if output and output.is_file() and output.suffix.lower() in {file.suffix.lower() for file in files}:
        # As in `--output *.mps`, where the shell makes the first model the output.
        raise ValueError(f"{output}: the output would replace what looks like an input; choose another name")
    table, lines, statuses = _Table(files, shown=not options.json), [], []
    runs, results = {}, {}
    for options.file in files:
        job, name, answer = (
            Job(options, exact=options.prove, label=f"{options.file}: "),
            str(options.file),
            None,
        )
        try:
            answer = _answer(job, options)
        except BAD_INPUT_ERRORS as error:
            tell("error", message := job.labelled(complaint(error, options.file)))
            line = documents.to_json({"error": message, "source": job.source})
        else:
            line, runs[name], results[name] = answer.document, job.progress, answer.result
        table.add(name, answer)
        show(line if options.json else "")
        lines.append(line if output else "")
        statuses.append(answer.status if answer else BAD_INPUT)
        if answer and answer.interrupted:
            return max(*statuses, UNDECIDED)
    table.close()
    if output and results:
        _output.save(output, "".join(lines))
    if picture and results:
        picture.save(picture.plot.convergence(runs, result=results))
    return max(statuses)


class _Table:
    def __init__(self, files: list[Path], shown: bool) -> None:
        self._width, self._shown = max(len(str(name)) for name in ("file", *files)), shown
        self._tally: Counter[str] = Counter()
        self._row("file", "verdict", "iterations", "seconds", "note")

    def _row(self, name: str, verdict: str, iterations: str = "", seconds: str = "", note: str = "") -> None:
        if self._shown:
            show(
                f"{name:{self._width}}  {verdict:10}  {iterations:>10}  {seconds:>8}  {note}".rstrip() + "\n"
            )

    def add(self, name: str, answer: _Answer | None) -> None:
        """A bad file has no answer."""
        self._tally[answer.result.verdict if answer else "error"] += 1
        if answer is None:
            self._row(name, "error")
            return
        result, proof = answer.result, answer.proof
        notes = [result.stop.replace("_", " ")] if result.verdict is conic.Verdict.UNKNOWN else []
        notes += ["denoised"] * bool(result.denoised.size)
        for word, holds in (("reliable", result.reliable), ("proved", proof)):
            notes += [] if holds is None else [word if holds else f"not {word}"]
        self._row(name, result.verdict, str(result.iterations), f"{result.seconds:.3f}", ", ".join(notes))

    def close(self) -> None:
        if self._shown:
            counts = (
                f"{self._tally[kind]} {kind}" for kind in (*conic.Verdict, "error") if self._tally[kind]
            )
            show(f"{self._tally.total()} files: {', '.join(counts)}{'s' * (self._tally['error'] > 1)}\n")
