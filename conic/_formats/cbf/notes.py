"""What CBF has no place for, in comments that other readers pass over.

Each line is `#conic VERSION KEY PIECE`. The pieces of a key join into one JSON value. Users keep these files,
so version 1 must read as it does now in every later release.

    blocks            the distinct cones, each as its kind and its arguments
    cone, rows        an index into `blocks`, or a list of such values for a `Product`
    restated          see `Plan`
    strict_*          where the runs of strict indices start and stop
    *_names           the names
    end               the last line of the file, which shows that it is whole
"""

import json
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from conic._strictness import chosen
from conic._system import System
from conic.cones import PSD, Cone, Exponential, Free, Hermitian, Orthant, Power, Product, SecondOrder, Zero
from conic.cones._arrays import Indices

from ..errors import quoted
from ..source import Source
from ..table import ranges
from .blocks import Plan
from .model import Model

_VERSION = "1"
END = f"#conic {_VERSION} end 1\n"
_WIDTH = 200  # The format allows 509 characters on a line.
_NOTE = re.compile(r"\n[ \t]*+#conic[ \t]++([0-9]++)[ \t]++(\S++)(.*)", re.IGNORECASE)
_MAKERS: dict[str, Callable[..., Cone]] = {
    "free": Free,
    "zero": Zero,
    "second_order": SecondOrder,
    "orthant": lambda n, p: Orthant(n, float(p)),
    "psd": lambda k, p: PSD(k, float(p)),
    "hermitian": lambda k, p: Hermitian(k, float(p)),
    "exponential": lambda dual: Exponential(dual=bool(dual)),
    "power": lambda alpha, tail, dual: Power(alpha, tail=tail, dual=bool(dual)),
}
_STRICT, _NAMES = ("strict_variables", "strict_rows"), ("variable_names", "row_names")
_ADVICE = "delete the lines that start with #conic to read it as plain CBF"


def _described(cone: Cone) -> list[Any]:
    if isinstance(cone, Orthant):
        return ["orthant", cone.dim, repr(cone.p)]  # JSON has no infinity.
    if isinstance(cone, PSD | Hermitian):
        return ["psd" if isinstance(cone, PSD) else "hermitian", int(cone.k), repr(cone.p)]
    if isinstance(cone, Exponential):
        return ["exponential", int(cone.dual)]
    if isinstance(cone, Power):
        return ["power", cone.alpha, cone.tail, int(cone.dual)]
    kind = "second_order" if isinstance(cone, SecondOrder) else "free" if isinstance(cone, Free) else "zero"
    return [kind, cone.dim]


def comments(system: System, plan: Plan) -> str:
    """All the notes but `END`."""
    numbers: dict[Cone, int] = {}

    def tree(cone: Cone) -> Any:
        if isinstance(cone, Product):
            return list(map(tree, cone.cones))
        return numbers.setdefault(cone, len(numbers))

    notes = {"cone": tree(system.cone), "rows": tree(system.rows)}
    notes = {"blocks": list(map(_described, numbers)), **notes}
    if plan.restated:
        notes["restated"] = plan.restated
    for key, strict in zip(_STRICT, system._strict, strict=True):
        if strict.any():
            notes[key] = np.diff(strict, prepend=False, append=False).nonzero()[0].tolist()
    notes |= {key: getattr(system, key) for key in _NAMES if getattr(system, key) is not None}
    lines: list[str] = []
    for key, value in notes.items():
        # With no blanks in them, the pieces survive an editor that trims lines or expands tabs.
        text = json.dumps(value, separators=(",", ":")).replace(" ", r"\u0020")
        lines += (f"#conic {_VERSION} {key} {text[at : at + _WIDTH]}\n" for at in range(0, len(text), _WIDTH))
    return "".join(lines)


def find(source: Source) -> dict[str, str]:
    """The JSON text of each key. It is empty for another tool's file."""
    pieces: dict[str, list[str]] = {}
    for note in _NOTE.finditer(f"\n{source.text}"):
        if note[1] != _VERSION:
            raise source.error(
                source.text.count("\n", 0, note.start()) + 1,
                f"its #conic comments are of version {quoted(note[1])}, and this release knows {_VERSION}; "
                "upgrade conic-feasibility",
            )
        pieces.setdefault(note[2].lower(), []).append(note[3].strip())
    if pieces and not pieces.pop("end", None):
        raise source.error(source.last_line, f'the file ends before "{END.strip()}": it is cut off')
    return {key: "".join(texts) for key, texts in pieces.items()}


def restore(texts: dict[str, str], model: Model, source: Source) -> tuple[Plan, dict[str, Any]]:
    """The plan that the file was written by, and the system's names and strictness."""
    try:
        if unknown := texts.keys() - {"blocks", "cone", "rows", "restated", *_STRICT, *_NAMES}:
            raise ValueError(f"{quoted(min(unknown))} is unknown")
        notes = {key: json.loads(text) for key, text in texts.items()}
        plan = _plan(notes, model)
        if plan is None or not _fits(plan, model):
            raise ValueError("the file's cones are not the ones that they list")
        fields: dict[str, Any] = {}
        for strict, names, cone in zip(_STRICT, _NAMES, (plan.cone, plan.rows), strict=True):
            if strict in notes:
                fields[strict] = chosen(_runs(notes[strict], cone.dim), strict, cone)
            if names in notes:
                fields[names] = tuple(notes[names])
                if len(fields[names]) != cone.dim or not all(isinstance(name, str) for name in fields[names]):
                    raise ValueError(f"{names} must hold {cone.dim} names")
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
        why = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise source.error(
            None, f"its #conic comments are damaged or stale ({why:.100}); {_ADVICE}"
        ) from None
    return plan, fields


def _plan(notes: dict[str, Any], model: Model) -> Plan | None:
    blocks = [_MAKERS[kind](*arguments) for kind, *arguments in notes["blocks"]]

    def grown(tree: Any) -> Cone:
        return Product(*map(grown, tree)) if isinstance(tree, list) else blocks[tree]

    cone, rows, restated = grown(notes["cone"]), grown(notes["rows"]), set(notes.get("restated", ()))
    is_possible = cone.dim == model.variables.dim and rows.dim <= model.rows.dim
    hermitian = {at for at, block in enumerate(cone._blocks) if isinstance(block, Hermitian)}
    is_possible &= hermitian <= restated
    if is_possible and all(at >= 0 and isinstance(cone._blocks[at], PSD) for at in restated - hermitian):
        return Plan(cone, rows, restated)
    return None


def _fits(plan: Plan, model: Model) -> bool:
    if plan.variable_blocks != model.variables.blocks or plan.row_blocks != model.rows.blocks:
        return False
    # The added rows will be dropped, so they must say no more than the cone does. So will an embedding's.
    (row, column, value, _), (copied, signs), (source, sign, place) = model.table, plan.copied, plan.embedding
    added = ((row >= sign.size) & (row < model.rows.dim)).nonzero()[0]
    own = row[added] - sign.size
    is_copy = (column[added] == copied[own]) & (value[added] == signs[own])
    if np.count_nonzero(value[added]) != np.count_nonzero(signs) or not is_copy.all():
        return False
    if sign.size == place.size:
        return True
    whole = sparse.csr_array((value.astype(float), (row, column)), (model.rows.dim + 1, plan.cone.dim + 1))
    return not (whole[: sign.size] - whole[place[source]] * sign[:, None]).count_nonzero()


def _runs(edges: Any, size: int) -> Indices:
    places = np.array(edges, dtype=np.intp).reshape(-1, 2)
    if ((places < 0) | (places > size)).any() or (np.diff(places.ravel()) <= 0).any():
        raise ValueError("the strict indices are out of order or out of range")
    return ranges(places[:, 0], places[:, 1] - places[:, 0])
