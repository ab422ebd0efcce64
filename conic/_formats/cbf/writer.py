"""A system as the text of a CBF file."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from conic._system import System
from conic.cones import Hermitian, Power
from conic.cones._arrays import Array, Indices, triangle

from .. import limits
from ..table import off_diagonal, packing_factors
from . import notes
from .blocks import AS_WRITTEN, EXPONENTIAL, Blocks, Plan

_PADDING = "# These lines make the file long enough for the sizes that it declares.\n"


def cbf_text(system: System) -> str:
    for block in (*system.cone._blocks, *system.rows._blocks):
        if block._is_users:
            raise ValueError(f"{block!r} is a cone of your own, and CBF can state only the built-in cones")
    A, sided = sparse.coo_array(system.A), system.b.nonzero()[0]
    plan = Plan(system.cone, system.rows, _restated(system, A))
    variables, rows = Blocks(plan.variable_blocks), Blocks(plan.row_blocks)
    (m, n), (copied, signs) = system.shape, plan.copied

    row, column = np.append(A.row, sided), np.append(A.col, np.full(sided.size, n))
    in_row, in_column = off_diagonal(system.rows)[row], off_diagonal(system.cone)[column]
    column = np.append(plan.columns, n)[column]
    # An entry off the diagonal counts twice in the inner product with a matrix variable.
    factors = packing_factors(in_row, in_column) * (1 + (in_column & (column >= variables.scalars)))
    value = _divided(np.append(-A.data, system.b[sided]), factors)
    value[rows.spread(*AS_WRITTEN)[plan.lines[row]]] *= -1
    source, sign, _ = plan.embedding
    own = sparse.csr_array((value, (row, column)), shape=(m, n + 1))[source].tocoo()
    row, column = np.append(own.row, sign.size + np.arange(copied.size)), np.append(own.col, copied)
    value, used = np.append(own.data * sign[own.row], signs), np.append(sign, signs)[row] != 0

    sections = (
        *_structure(variables, rows, bool(system.objective and system.objective.maximize)),
        *_objective(system, plan, variables),
        *_data(variables, rows, row[used], column[used], value[used]),
    )
    text = "\n".join((notes.comments(system, plan), *sections))
    needed = max(limits.least_size(*limits.entries(each.cones)) for each in (variables, rows))
    return f"{text}\n{_PADDING * -((len(text) - needed) // len(_PADDING))}{notes.END}"


def _restated(system: System, A: Any) -> list[int]:
    """The matrix variables that are Hermitian, or occur in matrix rows."""
    hermitian = [at for at, block in enumerate(system.cone._blocks) if isinstance(block, Hermitian)]
    plain = Plan(system.cone, system.rows, hermitian)
    variables, rows = Blocks(plain.variable_blocks), Blocks(plain.row_blocks)
    crossing = (plain.lines[A.row] >= rows.scalars) & (plain.columns[A.col] >= variables.scalars)
    ends = np.cumsum([block.dim for block in system.cone._blocks])
    return [*hermitian, *np.unique(ends.searchsorted(A.col[crossing], side="right")).tolist()]


def _divided(values: Array, factors: Array) -> Array:
    """Rounded to 15 digits where that reads back the same, so that a packed 0.3 is written as 0.3."""
    scaled = (factors != 1).nonzero()[0]
    with np.errstate(over="ignore"):
        plain = values / factors
        short = np.array([float(f"{value:.15g}") for value in plain[scaled].tolist()])
        plain[scaled] = np.where(short * factors[scaled] == values[scaled], short, plain[scaled])
    if (np.abs(plain[scaled]) > np.finfo(float).max / 2).any():
        raise ValueError("an entry overflows when the matrices are unpacked")
    return plain


def _section(keyword: str, heading: object, lines: list[str]) -> str:
    return "\n".join((keyword, str(heading), *lines, ""))


def _structure(variables: Blocks, rows: Blocks, maximize: bool) -> Iterator[str]:
    distinct = dict.fromkeys(variables.blocks + rows.blocks)
    weights: dict[str, dict[tuple[float, ...], int]] = {}
    lines = {}
    for block in distinct:
        name, cone = block
        if isinstance(cone, Power):
            known = weights.setdefault(name, {})
            name = f"@{known.setdefault(cone.alpha, len(known))}:{name}"
        lines[block] = f"{name} {cone.dim}"
    # The oldest version that has these cones, for the sake of older readers.
    yield _section("VER", 3 if weights else 1 + any(name in EXPONENTIAL for name, _ in distinct), [])
    for name, known in sorted(weights.items()):
        listed = [repr(number) for alpha in known for number in (len(alpha), *alpha)]
        yield _section(f"{name}CONES", f"{len(known)} {len(listed) - len(known)}", listed)
    yield _section("OBJSENSE", "MAX" if maximize else "MIN", [])
    for keyword, blocks in (("VAR", variables), ("CON", rows)):
        orders = triangle(blocks.dims[blocks.is_matrix])[0].tolist()
        scalars = [lines[block] for block in blocks.blocks[: len(blocks.blocks) - len(orders)]]
        if orders:
            yield _section(f"PSD{keyword}", len(orders), list(map(str, orders)))
        if scalars or (keyword == "VAR" and not orders):
            yield _section(keyword, f"{blocks.scalars} {len(scalars)}", scalars)


def _located(blocks: Blocks, places: Indices) -> tuple[Indices, Indices, Indices]:
    """The matrix of each place, and the row and the column in its lower triangle."""
    starts = blocks.starts[blocks.is_matrix]
    which = starts.searchsorted(places, side="right") - 1
    return which, *triangle(places - starts[which])


def _objective(system: System, plan: Plan, variables: Blocks) -> Iterator[str]:
    if (objective := system.objective) is None:
        return
    used = objective.c.nonzero()[0]
    column, in_column = plan.columns[used], off_diagonal(system.cone)[used]
    in_matrix = column >= variables.scalars
    factors = packing_factors(np.zeros_like(in_column), in_column) * (1 + (in_column & in_matrix))
    value = _divided(objective.c[used], factors)
    if in_matrix.any():
        yield _listed("OBJFCOORD", *_located(variables, column[in_matrix]), value[in_matrix])
    if not in_matrix.all():
        yield _listed("OBJACOORD", column[~in_matrix], value[~in_matrix])
    if objective.constant or not used.size:
        yield _section("OBJBCOORD", repr(objective.constant), [])


def _listed(keyword: str, *fields: Any) -> str:
    """Indices, and last the values."""
    pattern = "%d " * (len(fields) - 1) + "%r"
    lines = [pattern % entry for entry in zip(*(field.tolist() for field in fields), strict=True)]
    return _section(keyword, len(lines), lines)


def _data(variables: Blocks, rows: Blocks, row: Indices, column: Indices, value: Array) -> Iterator[str]:
    order = np.lexsort((column, row))
    row, column, value = row[order], column[order], value[order]
    in_matrix, is_scalar, is_constant = (
        row >= rows.scalars,
        column < variables.scalars,
        column == variables.dim,
    )
    for keyword, kept in (
        ("FCOORD", ~in_matrix & ~is_scalar & ~is_constant),
        ("ACOORD", ~in_matrix & is_scalar),
        ("BCOORD", ~in_matrix & is_constant),
        ("HCOORD", in_matrix & is_scalar),
        ("DCOORD", in_matrix & is_constant),
    ):
        if not kept.any():
            continue
        first, *row_entry = _located(rows, row[kept]) if keyword[0] in "HD" else (row[kept],)
        rest = _located(variables, column[kept]) if keyword == "FCOORD" else (column[kept],)
        yield _listed(keyword, first, *(() if keyword[0] in "BD" else rest), *row_entry, value[kept])
