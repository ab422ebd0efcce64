"""Conic Benchmark Format: variables in cones, and affine rows in cones."""

from typing import Any

import numpy as np

from conic._origin import Origins
from conic._system import System
from conic.cones import Cone, Zero
from conic.cones._arrays import Indices

from ..source import Source
from ..table import Table, assembled, joined, rotated
from . import notes
from .blocks import AS_WRITTEN, EXPONENTIAL, Blocks, freed
from .model import Model, parse


def read_cbf(source: Source, cutoff: float | None, side: str | None) -> System:
    source.require_no_side(side, "a CBF file")
    noted = notes.find(source)
    model = parse(source, cutoff is not None)
    if noted:
        plan, fields = notes.restore(noted, model, source)
        cone, rows, table = plan.cone, plan.rows, _signed(model)
        row, column = _inverse(plan.lines, model.rows.dim), _inverse(plan.columns, cone.dim)
        table = table.where((row[table.row] < rows.dim) | (table.row == model.rows.dim))
        table = table._replace(row=row[table.row], column=column[table.column])
    else:
        _warn_of_a_cut(model, source)
        table, cone, rows, fields = _plain(model)
    return assembled(table, cone, rows, cutoff, model.maximize, source, model.has_objective, **fields)


def _warn_of_a_cut(model: Model, source: Source) -> None:
    """The format has no end mark, but rows with no variables are a sign."""
    rows, used = model.rows, model.table.row[model.table.column < model.variables.dim]
    for keyword, start, end in (("CON", 0, rows.scalars), ("PSDCON", rows.scalars, rows.dim)):
        if start < end and not ((start <= used) & (used < end)).any():
            source.warn(f"no row of {keyword} has a variable in it; is the file cut off?")


def _inverse(places: Indices, last: int) -> Indices:
    """The last row or column of a table stays the last."""
    result = np.full(last + 1, places.size)
    result[places] = np.arange(places.size)
    return result


def _signed(model: Model) -> Table:
    """[A b], with the objective as a row to minimise."""
    table = model.table
    as_written = np.append(model.rows.spread(*AS_WRITTEN), not model.maximize)
    is_constant = table.column == model.variables.dim
    return table._replace(factor=np.where(as_written[table.row] != is_constant, table.factor, -table.factor))


def _plain(model: Model) -> tuple[Table, Cone, Cone, dict[str, Any]]:
    """Variables keep their order and their values, so a block that is none of our cones gets rows."""
    variables = model.variables
    nonlinear, negative = variables.named("QR", *EXPONENTIAL), variables.named("L-")
    model = _with_rows(model, np.append(nonlinear.nonzero()[0], negative.nonzero()[0]))
    rows, bounded = model.rows, variables.entries(negative)
    order, own = np.append(rows.reversal(), rows.dim), rows.dim - bounded.size
    table = _signed(model)
    table = rotated(table._replace(row=order[table.row]), rows.starts[rows.named("QR")])
    origins = Origins(("row", order[:own], rows.spread("L+")[:own]), ("upper", bounded, False))
    return table, _cone(model.variables), _cone(rows), {"row_origin": origins}


def _with_rows(model: Model, moved: Indices) -> Model:
    """The same model with these blocks of variables free, and rows at the end that equal them."""
    variables, rows, table = model[:3]
    if not moved.size:
        return model
    blocks, column = variables.blocks.copy(), variables.entries(moved)
    for at in moved.tolist():
        blocks[at] = freed(blocks[at].cone.dim)
    ones = np.ones(column.size)
    table = Table.join(
        table._replace(row=np.where(table.row == rows.dim, rows.dim + column.size, table.row)),
        Table(rows.dim + np.arange(column.size), column, ones.astype(table.value.dtype), ones),
    )
    added = [variables.blocks[at] for at in moved.tolist()]
    return model._replace(variables=Blocks(blocks), rows=Blocks(rows.blocks + added), table=table)


def _cone(blocks: Blocks) -> Cone:
    return joined(blocks.cones or [Zero(0)])
